package cli

import (
	"cmp"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/instance"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
)

func newVerifyCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "verify INSTANCE ANSWER",
		Short: "Check an answer of solve, and its proof",
		Long: `Check that an answer puts every job on an eligible machine, that its makespan is
as stated, and that its witness proves its lower bound. The checks share no code
with the search. Either file may be - for standard input.`,
		Example: "  kubectl makespan solve examples/instance.json -o json | kubectl makespan verify examples/instance.json -",
		Args:    operands("INSTANCE", "ANSWER"),
		RunE:    runVerify,
	}
}

func runVerify(cmd *cobra.Command, args []string) error {
	if args[0] == "-" && args[1] == "-" {
		return errors.New("only one of INSTANCE and ANSWER can be standard input")
	}
	in, err := readFile(cmd, args[0], instance.Read)
	if err != nil {
		return err
	}
	claim, err := readFile(cmd, args[1], instance.ReadClaim)
	if err != nil {
		return err
	}
	printer := terminal.New(cmd.OutOrStdout())
	solution, err := claim.Check(in)
	if err == nil {
		printer.Line("valid: makespan ", terminal.Number(solution.Makespan), ", lower bound ", terminal.Number(solution.LowerBound), ", ", instance.Verdict(solution))
		return printer.Err()
	}
	// The verifier's errors start with the field at fault.
	if strings.HasPrefix(err.Error(), "machines") || strings.HasPrefix(err.Error(), "jobs") {
		return inFile(args[0], err)
	}
	printer.Line(terminal.Styled{Color: terminal.Red, Text: "invalid: "}, inFile(args[1], err))
	return cmp.Or(printer.Err(), errNegative)
}
