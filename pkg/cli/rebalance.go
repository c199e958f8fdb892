package cli

import (
	"errors"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/offline"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/report"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
)

func newRebalanceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rebalance",
		Short: "Find the fewest moves that place pending pods and cool hot nodes",
		Long: `Find few moves of running pods that place the pending ones and, with --peak, bring
every node under that share of its CPU and memory. It treats every pod as if it had
opted in, and changes nothing.

Exit codes: 0 if every pod is placed and every node is cool, 3 if not, 1 for bad input.`,
		Example: `  # What would it take to place the pending pods?
  kubectl makespan rebalance

  # The most that 20 moves do toward a peak of 80%, with a page to share
  kubectl makespan rebalance --peak 80 --max-moves 20 --report moves.html`,
		Args:              operands(),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	source, output := addSource(cmd), addOutput(cmd, formatWide, formatJSON, formatYAML)
	page, flags := addReportFile(cmd, source, "Write a self-contained HTML page to this file"), cmd.Flags()
	flags.Lookup("namespace").Usage = "Make room only for this namespace's pending pods; objects that name none go here"
	percent := flags.Float64("peak", 0, "Bring every node under this share of its allocatable, in percent")
	maxMoves := flags.Int("max-moves", 0, "Move at most this many pods; without it there is no limit")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		aim := offline.Aim{Peak: *percent / 100, MaxMoves: *maxMoves}
		switch {
		case flags.Changed("peak") && (math.IsNaN(*percent) || *percent < 1 || *percent > 100):
			return fmt.Errorf("--peak: %v is not a percentage from 1 to 100", *percent)
		case *maxMoves < 0:
			return fmt.Errorf("--max-moves: %d is negative", *maxMoves)
		case !flags.Changed("max-moves"):
			aim.MaxMoves = -1
		}
		if err := page.check(); err != nil {
			return err
		}
		notes := terminal.New(cmd.ErrOrStderr())
		defer notes.Done()
		c, config, err := source.load(cmd, notes, *source.kubectl.Namespace)
		if err != nil {
			return err
		}
		notes.Progress("Looking for moves among %s…", terminal.Count(len(c.Running), "pod"))
		found, err := offline.Rebalance(cmd.Context(), c, config, aim)
		if err != nil {
			return err
		}
		notes.Done()
		moves := report.NewRebalance(c, found, aim)
		if err := errors.Join(page.write(moves), write(cmd.OutOrStdout(), output.value, moves)); err != nil || len(moves.Unplaced)+len(moves.Hot) == 0 {
			return err
		}
		return errNegative
	}
	return cmd
}
