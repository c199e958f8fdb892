// Command kubectl-makespan shows how Makespan would place pods. kubectl runs it as
// "kubectl makespan".
package main

import (
	"context"
	"os"
	"runtime/debug"

	"github.com/makespan-scheduler/makespan/pkg/cli"
)

func main() {
	// Most of what is allocated is the cluster, which lives to the end, so collecting it often is wasted.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(200)
	}
	os.Exit(cli.Run(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
