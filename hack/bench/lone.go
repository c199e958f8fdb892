package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/hack/internal/scenario"
	"github.com/makespan-scheduler/makespan/hack/internal/trial"
)

const loneHelp = `Measures what batching costs a pod that arrives alone. Pods taken evenly from the input
are created one at a time, each once the one before is bound. The cycle is the scheduler's
own mean time to choose a node, which for Makespan includes planning.`

func lone(ctx context.Context, args []string) error {
	flags := newFlags("lone [flags] [INPUT]", loneHelp)
	out, c := newReport(flags), newContest(flags, trial.DefaultPeer)
	count := flags.Int("pods", 20, "how many pods to time")
	inputs := parse(flags, args, "fleet:5000")
	if len(inputs) != 1 || *count < 1 {
		return errors.New("lone takes one input, and at least one pod")
	}
	c.settings.Arrival = trial.Alone
	contenders, err := c.contenders()
	if err != nil {
		return err
	}
	s, err := scenario.Load(inputs[0], os.Stderr)
	if err != nil {
		return err
	}
	sample := make([]*v1.Pod, min(*count, len(s.Pending)))
	for i := range sample {
		sample[i] = s.Pending[i*len(s.Pending)/len(sample)]
	}
	s.Pending = sample
	if err := out.begin(); err != nil {
		return err
	}
	result, err := out.addComparison(ctx, s, contenders, c.settings)
	if err != nil {
		return err
	}
	result.writeLone(os.Stdout)
	return nil
}

func (c comparison) writeLone(w io.Writer) {
	c.writeHeading(w)
	rows := [][]string{{"Scheduler", "Placed", "Median wait", "p99 wait", "Mean cycle"}}
	for _, r := range c.Results {
		rows = append(rows, []string{r.Scheduler, fmt.Sprint(r.Placed), seconds(r.MedianWait), seconds(r.P99Wait), fmt.Sprintf("%.1f ms", 1000*r.MeanCycle)})
	}
	ours := c.Results[0]
	for _, peer := range c.Results[1:] {
		rows = append(rows, []string{
			ours.Scheduler + " against " + peer.Scheduler, "",
			fmt.Sprintf("%+.3f s", ours.MedianWait-peer.MedianWait), fmt.Sprintf("%+.3f s", ours.P99Wait-peer.P99Wait),
			ratio(ours.MeanCycle, peer.MeanCycle),
		})
	}
	writeTable(w, rows)
}
