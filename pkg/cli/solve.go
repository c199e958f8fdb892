package cli

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/instance"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
	"github.com/makespan-scheduler/makespan/pkg/solver"
)

func newSolveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "solve FILE",
		Short: "Place jobs on machines, without Kubernetes",
		Long: `Place jobs on machines so that the highest load is low, and prove how low it can be.
FILE is JSON or YAML, or - for standard input:

  {"machines": 3, "jobs": [{"size": 10, "eligible": [0, 1]}, {"size": 1, "count": 4}]}

Sizes are positive integers. A job has one copy and may use every machine, unless
count and eligible say otherwise. Machines are numbered from 0.`,
		Example: `  kubectl makespan solve examples/instance.json

  # The paper's schedule, tightened only by its own local search
  kubectl makespan solve examples/instance.json --algorithm descent

  # The lazy local search alone, with the assignment and the proof
  kubectl makespan solve examples/instance.json --algorithm lazy -o json`,
		Args: operands("FILE"),
	}
	output := addOutput(cmd, formatJSON, formatYAML)
	algorithm := addChoice(cmd, "algorithm", "", "Everything, the descent as the only search, or one algorithm without tightening",
		string(solver.Auto), string(solver.Descent), string(solver.Lazy), string(solver.LST), string(solver.Matching))
	timeout := cmd.Flags().Duration("timeout", 2*time.Second, "Time for tightening; the promise holds whatever it is")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *timeout < 0 {
			return fmt.Errorf("--timeout: must not be negative, got %v", *timeout)
		}
		in, err := readFile(cmd, args[0], instance.Read)
		if err != nil {
			return err
		}
		options := solver.Options{Algorithm: solver.Algorithm(algorithm.value), Timeout: *timeout}
		start := time.Now()
		solution, err := solver.Solve(cmd.Context(), in, options)
		if err != nil {
			return inFile(args[0], err)
		}
		answer := instance.NewAnswer(solution, options.Algorithm, time.Since(start))
		switch output.value {
		case formatJSON:
			return writeJSON(cmd.OutOrStdout(), answer, "")
		case formatYAML:
			return writeYAML(cmd.OutOrStdout(), answer)
		}
		printer := terminal.New(cmd.OutOrStdout())
		answer.Print(printer, in)
		return printer.Err()
	}
	return cmd
}

// readFile reads the file at path, or standard input if path is "-".
func readFile[T any](cmd *cobra.Command, path string, read func(io.Reader) (T, error)) (T, error) {
	in := cmd.InOrStdin()
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			var none T
			return none, err
		}
		defer func() { _ = file.Close() }()
		in = file
	}
	value, err := read(in)
	if err != nil {
		err = inFile(path, err)
	}
	return value, err
}

func inFile(path string, err error) error {
	if path == "-" {
		path = "standard input"
	}
	return fmt.Errorf("%s: %w", path, err)
}
