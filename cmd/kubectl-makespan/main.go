// Command kubectl-makespan shows how Makespan would place pods. kubectl runs it as
// "kubectl makespan".
package main

import (
	"context"
	"os"

	"github.com/makespan-scheduler/makespan/pkg/cli"
)

func main() {
	os.Exit(cli.Run(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
