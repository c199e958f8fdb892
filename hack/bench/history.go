package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/makespan-scheduler/makespan/internal/testbed"
	"github.com/makespan-scheduler/makespan/internal/testbed/history"
)

const historyHelp = `Plays a random history with Makespan beside the default scheduler: bursts, preemption,
groups, claims, rollouts, scaling, cordons, node deletions, moves and restarts. After each act
it waits until things settle, and fails unless no bind of Makespan's has overcommitted a
node, no pod that fits is pending, no group is partial, victims are bounded, and no room
is reserved.

Restarts end after a tenth of the pods, so that one process lives long enough to show a
leak. Its heap is read after each act and a garbage collection. The last row is taken
once every pod is gone.`

type historyResult struct {
	Seed uint64 `json:"seed"`
	history.Report
	// Samples are of the last process, and their seconds count from its start.
	Samples []sample `json:"samples"`
}

func playHistory(ctx context.Context, args []string) error {
	flags := newFlags("history [flags]", historyHelp)
	out, options := newReport(flags), history.Options{}
	pods := flags.Int("pods", 100_000, "how many of Makespan's pods to pass")
	steps := flags.Int("steps", 100, "steps in an act")
	flags.Uint64Var(&options.Seed, "seed", 1, "seed of the history")
	flags.IntVar(&options.Nodes, "nodes", 60, "number of nodes")
	flags.DurationVar(&options.Patience, "patience", 3*time.Minute, "how long things may take to settle")
	if len(parse(flags, args)) > 0 || *pods < 1 || *steps < 1 || options.Nodes < 1 || options.Patience <= 0 {
		return errors.New("history takes no input, and needs a pod, a step, a node and some patience")
	}
	if err := out.begin(); err != nil {
		return err
	}
	cluster, err := testbed.Start(ctx, history.Sandbox)
	if err != nil {
		return err
	}
	defer cluster.Stop()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	h, err := history.Start(ctx, cluster, options)
	if err != nil {
		return err
	}
	out.History = &historyResult{Seed: options.Seed}
	if err = out.History.play(ctx, h, *pods, *steps); err != nil {
		progress("%s", cluster.Logs())
	}
	out.History.write(os.Stdout)
	return errors.Join(err, out.save())
}

func (r *historyResult) play(ctx context.Context, h *history.History, pods, steps int) error {
	for r.Ours < pods {
		h.Restarts = r.Ours < pods/10
		if err := errors.Join(h.Act(ctx, steps), r.record(ctx, h)); err != nil {
			return err
		}
	}
	return errors.Join(h.End(ctx), r.record(ctx, h))
}

func (r *historyResult) record(ctx context.Context, h *history.History) error {
	if r.Report = h.Report(); h.Restarts {
		r.Samples = nil
	}
	s, err := takeSample(ctx, h.Scheduler, h.Scheduler.Launched, r.Living)
	if err != nil {
		return err
	}
	r.Samples = append(r.Samples, s)
	progress("%d of Makespan's pods: heap %s at %.0f s, %v goroutines", r.Ours, mebibytes(s.Heap), s.Seconds, s.Goroutines)
	return nil
}

func (r *historyResult) write(w io.Writer) {
	var steps []string
	for _, name := range slices.Sorted(maps.Keys(r.Steps)) {
		steps = append(steps, fmt.Sprintf("%s %d", name, r.Steps[name]))
	}
	fmt.Fprintf(w, "\nSeed %d. Steps: %s.\n", r.Seed, strings.Join(steps, ", "))
	fmt.Fprintf(w, "%d pods were created. Makespan got %d and bound %d, with %d groups.\n", r.Pods, r.Ours, r.Bound, r.Groups)
	fmt.Fprintf(w, "%d of them preempted %d pods, and at most %d each. %d binds raced with the other scheduler's.\n", r.Preemptors, r.Victims, r.MostVictims, r.Races)
	fmt.Fprintf(w, "Rebalancing moved %d pods.\n", r.Moves)
	writeSamples(w, r.Samples)
}
