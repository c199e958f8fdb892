package trial

import (
	"context"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"
	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const (
	churnPeriod = time.Second
	// lonePause does not divide churnPeriod, so new pods come at every phase of the churn.
	lonePause = 370 * time.Millisecond
)

// submitBehindBacklog creates the pending pods one at a time, once the scheduler has refused the backlog.
func (t *trial) submitBehindBacklog(ctx context.Context) error {
	if err := t.waitFor(ctx, func(c testbed.Counts) bool { return c.Unschedulable >= len(t.scenario.Backlog) }); err != nil {
		return err
	}
	if err := t.settle(ctx); err != nil {
		return err
	}
	t.began = time.Now()
	group, ctx := errgroup.WithContext(ctx)
	done := make(chan struct{})
	group.Go(func() error { return t.churn(ctx, done) })
	group.Go(func() error {
		defer close(done)
		for _, pod := range t.scenario.Pending {
			time.Sleep(lonePause)
			if err := t.createAndAwait(ctx, pod); err != nil {
				return err
			}
		}
		return nil
	})
	return group.Wait()
}

func (t *trial) createAndAwait(ctx context.Context, pod *v1.Pod) error {
	ctx, cancel := context.WithTimeout(ctx, stallTimeout)
	defer cancel()
	if err := t.cluster.CreatePods(ctx, pod); err != nil {
		return err
	}
	_, err := t.pods.WaitPod(ctx, testbed.Key(pod), func(p *v1.Pod) bool { return testbed.IsBound(p) || testbed.IsUnschedulable(p) })
	return err
}

// churn has small pods come and go. Each that goes wakes the backlog, but frees too little for it.
func (t *trial) churn(ctx context.Context, done <-chan struct{}) error {
	for i := 0; ; i++ {
		node := t.scenario.Nodes[i%len(t.scenario.Nodes)]
		pod := testbed.NewPod(fmt.Sprint("passing-", i), "100m").Scheduler(v1.DefaultSchedulerName).BoundTo(node.Name).Obj()
		if err := t.cluster.CreatePods(ctx, pod); err != nil {
			return err
		}
		select {
		case <-done:
			return nil
		case <-time.After(churnPeriod):
		}
		if err := t.cluster.DeletePod(ctx, pod.Namespace, pod.Name); err != nil {
			return err
		}
	}
}
