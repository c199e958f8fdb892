package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/makespan-scheduler/makespan/hack/internal/trial"
	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const soakHelp = `Creates pods at a steady rate and deletes each 20 s later. One arrival in fifty is a Job,
one fits no node, and one is deleted at once. The heap is read after a garbage collection.
The last row is taken once every pod is gone.

Peers run at the same time, each on its own sandbox, and show what growth is upstream's:
its event recorder keeps each event for six to twelve minutes.`

type soakResult struct {
	Scheduler string `json:"scheduler"`
	Created   int    `json:"created"`
	Bound     int    `json:"bound"`
	// Samples are evenly spaced, but for the last, which follows the deletion of every pod.
	Samples []sample `json:"samples"`
}

type soakPlan struct {
	duration       time.Duration
	rate           float64
	nodes, samples int
}

func soak(ctx context.Context, args []string) error {
	flags := newFlags("soak [flags]", soakHelp)
	out, c := newReport(flags), newContest(flags, trial.DefaultPeer)
	var p soakPlan
	flags.DurationVar(&p.duration, "duration", 10*time.Minute, "how long pods keep arriving")
	flags.Float64Var(&p.rate, "rate", 20, "arrivals a second")
	flags.IntVar(&p.nodes, "nodes", 200, "number of nodes")
	flags.IntVar(&p.samples, "samples", 20, "number of readings")
	if len(parse(flags, args)) > 0 || p.duration < time.Second || p.rate <= 0 || p.rate > 10_000 || p.nodes < 1 || p.samples < 4 {
		return errors.New("soak takes no input, and needs a duration of 1s or more, a rate up to 10000, a node and four samples")
	}
	contenders, err := c.contenders()
	if err != nil {
		return err
	}
	if err := out.begin(); err != nil {
		return err
	}
	out.Soaks = make([]soakResult, len(contenders))
	group, ctx := errgroup.WithContext(ctx)
	for i, contender := range contenders {
		out.Soaks[i].Scheduler = contender
		group.Go(func() error {
			options, err := c.settings.SchedulerOptions(contender)
			if err != nil {
				return err
			}
			return p.run(ctx, options, &out.Soaks[i])
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	for _, result := range out.Soaks {
		fmt.Printf("\n### %s\n\n%d nodes, %v arrivals a second for %v: %d pods created, %d bound.\n",
			result.Scheduler, p.nodes, p.rate, p.duration, result.Created, result.Bound)
		writeSamples(os.Stdout, result.Samples)
	}
	return out.save()
}

func (p soakPlan) run(ctx context.Context, options testbed.SchedulerOptions, result *soakResult) error {
	cluster, err := testbed.Start(ctx, testbed.Options{Controllers: true, ControllerQPS: 100})
	if err != nil {
		return err
	}
	defer cluster.Stop()
	if err := cluster.CreateNodes(ctx, churnNodes(p.nodes)...); err != nil {
		return err
	}
	m := monitor{result: result}
	if m.pods, err = cluster.WatchPods(ctx); err != nil {
		return err
	}
	if m.scheduler, err = cluster.StartScheduler(ctx, options); err != nil {
		return err
	}
	m.began = time.Now()

	group, groupCtx := errgroup.WithContext(ctx)
	group.Go(func() error { return (&churn{cluster: cluster}).run(groupCtx, p.rate, p.duration) })
	group.Go(func() error { return m.sampleEvery(groupCtx, p.duration/time.Duration(p.samples), p.samples) })
	if err := group.Wait(); err != nil {
		return err
	}
	return m.finish(ctx)
}

// monitor takes one scheduler's readings.
type monitor struct {
	scheduler *testbed.Scheduler
	pods      *testbed.PodWatch
	began     time.Time
	result    *soakResult
}

func (m monitor) sampleEvery(ctx context.Context, interval time.Duration, count int) error {
	for i := range count {
		// Half an interval early, so that the last reading is clear of the final deletions.
		due := m.began.Add(interval*time.Duration(i) + interval/2)
		if err := m.sampleAt(ctx, due); err != nil {
			return err
		}
	}
	return nil
}

func (m monitor) sampleAt(ctx context.Context, due time.Time) error {
	select {
	case <-time.After(time.Until(due)):
	case <-ctx.Done():
		return ctx.Err()
	}
	s, err := takeSample(ctx, m.scheduler, m.began, m.pods.Counts().Pods)
	if err != nil {
		return err
	}
	m.result.Samples = append(m.result.Samples, s)
	progress("%s at %.0f s: heap %s, %v goroutines", m.result.Scheduler, s.Seconds, mebibytes(s.Heap), s.Goroutines)
	return nil
}

func (m monitor) finish(ctx context.Context) error {
	drain, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	if err := m.pods.Wait(drain, func(c testbed.Counts) bool { return c.Pods == 0 }); err != nil {
		return err
	}
	for _, record := range m.pods.Records() {
		m.result.Created++
		if !record.Bound.IsZero() {
			m.result.Bound++
		}
	}
	return m.sampleAt(ctx, time.Now().Add(2*time.Second))
}
