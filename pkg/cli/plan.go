package cli

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/cluster"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/offline"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/report"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
)

type planCommand struct {
	source        *source
	output        *choice
	compare       bool
	report        *reportFile
	allNamespaces bool
}

func newPlanCommand() *cobra.Command {
	p := &planCommand{}
	cmd := &cobra.Command{
		Use:   "plan",
		Short: "Plan the pending pods of a cluster or of files",
		Long: `Plan every pending pod as one batch, with the scheduler's own planner and filters,
whichever scheduler the pod names. Kubernetes' own workloads in files expand to
their pods, and a CronJob to those of one run. Nothing in the cluster is changed,
and all of kubectl's flags for reaching it work.

Exit codes: 0 if every pod is placed, 3 if some are not, 1 for bad input.`,
		Example: `  # The cluster's pending pods, beside what kube-scheduler would do
  kubectl makespan plan --compare

  # What if I applied this here?
  kubectl makespan plan -f job.yaml
  helm template ./chart | kubectl makespan plan -f -

  # A dump, with a page to share
  kubectl get nodes,pods -A -o yaml > dump.yaml
  kubectl makespan plan -f dump.yaml --report plan.html`,
		Args:              operands(),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              p.run,
	}
	p.source, p.output = addSource(cmd), addOutput(cmd, formatWide, formatJSON, formatYAML)
	flags := cmd.Flags()
	flags.Lookup("namespace").Usage = "Plan only this namespace's pending pods; objects that name none go here"
	flags.BoolVarP(&p.allNamespaces, "all-namespaces", "A", false, "Plan every namespace's pending pods, even with --namespace")
	flags.BoolVar(&p.compare, "compare", false, "Also run kube-scheduler's filters and scores, one pod at a time")
	p.report = addReportFile(cmd, p.source, "Write a self-contained HTML page to this file; implies --compare unless that is false")
	return cmd
}

func (p *planCommand) run(cmd *cobra.Command, _ []string) error {
	if err := p.report.check(); err != nil {
		return err
	}
	notes := terminal.New(cmd.ErrOrStderr())
	defer notes.Done()
	namespace := *p.source.kubectl.Namespace
	if p.allNamespaces {
		namespace = ""
	}
	c, config, err := p.source.load(cmd, notes, namespace)
	if err != nil {
		return err
	}
	notes.Progress("Planning %s…", terminal.Count(len(c.Batch.Pods), "pod"))
	planned, err := offline.Plan(cmd.Context(), c, config)
	if err != nil {
		return err
	}
	plan := report.New(c, planned, config.Planner.Resource)
	if p.compare || p.report.path != "" && !cmd.Flags().Changed("compare") {
		if err := compare(cmd.Context(), notes, plan, c, config); err != nil {
			return err
		}
	}
	notes.Done()
	// The report goes first, since a closed pipe on standard output ends the process.
	if err := errors.Join(p.report.write(plan), write(cmd.OutOrStdout(), p.output.value, plan)); err != nil {
		return err
	}
	if len(plan.Unplaced) > 0 {
		return errNegative
	}
	return nil
}

func compare(ctx context.Context, notes *terminal.Printer, plan *report.Plan, c *cluster.Cluster, config *offline.Config) error {
	var shown time.Time
	outcome, err := offline.OneByOne(ctx, c, config, func(done int) {
		if time.Since(shown) > 100*time.Millisecond {
			notes.Progress("Running kube-scheduler: %s of %s…", terminal.Number(done), terminal.Count(len(c.Batch.Pods), "pod"))
			shown = time.Now()
		}
	})
	if err != nil {
		return err
	}
	preferences, err := offline.Judge(ctx, c, config, outcome)
	if err == nil {
		plan.Compare(outcome, preferences)
	}
	return err
}

// printable is what a command answers with.
type printable interface {
	Print(out *terminal.Printer, wide bool)
}

func write(out io.Writer, format string, value printable) error {
	switch format {
	case formatJSON:
		return writeJSON(out, value, "  ")
	case formatYAML:
		return writeYAML(out, value)
	}
	printer := terminal.New(out)
	value.Print(printer, format == formatWide)
	return printer.Err()
}
