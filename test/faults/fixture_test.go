package faults

import (
	"context"
	"testing"
	"time"

	"k8s.io/apimachinery/pkg/util/wait"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// withElection has upstream's lease, which a busy machine can keep, and retries sooner.
const withElection = "leaderElection: {leaderElect: true, resourceName: makespan, retryPeriod: 500ms}"

// fixture is a cluster with a watch on its pods. Its methods fail the test on an error.
type fixture struct {
	t       *testing.T
	ctx     context.Context
	cluster *testbed.Cluster
	pods    *testbed.PodWatch
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newFixture(t *testing.T) fixture {
	t.Helper()
	testbed.NeedPrograms(t, testbed.MakespanScheduler)
	cluster := testbed.StartForTest(t, testbed.Options{})
	ctx := testbed.Context(t)
	pods, err := cluster.WatchPods(ctx)
	must(t, err)
	return fixture{t, ctx, cluster, pods}
}

// startScheduler starts Makespan behind a proxy of its own.
func (f fixture) startScheduler(config string, onBind bindRule) (*testbed.Scheduler, *proxy) {
	f.t.Helper()
	proxy := startProxy(f.t, f.cluster, onBind)
	scheduler, err := f.cluster.StartScheduler(f.ctx, testbed.SchedulerOptions{Config: config, Kubeconfig: proxy.kubeconfig})
	must(f.t, err)
	return scheduler, proxy
}

func (f fixture) waitFor(goal string, condition func() bool) {
	f.t.Helper()
	err := wait.PollUntilContextCancel(f.ctx, 10*time.Millisecond, true, func(context.Context) (bool, error) { return condition(), nil })
	if err != nil {
		f.t.Fatalf("waiting for %s: %v", goal, err)
	}
}

// waitEmpty waits until the scheduler has planned something and kept nothing of it.
func (f fixture) waitEmpty(scheduler *testbed.Scheduler) {
	f.t.Helper()
	var batches, held, planned, queued float64
	err := scheduler.WaitMetrics(f.ctx, func(m testbed.Metrics) bool {
		batches, held, planned = m.Sum("makespan_batch_size_count"), m.Sum("makespan_held_pods"), m.Sum("makespan_planned_pods")
		queued = m.Sum("scheduler_pending_pods")
		return batches > 0 && held+planned+queued == 0
	})
	if err != nil {
		f.t.Fatalf("after %v batches, %v pods are held, %v planned and %v queued: %v", batches, held, planned, queued, err)
	}
}
