package faults

import (
	"context"
	"errors"
	"net"
	"slices"
	"strings"
	"syscall"
	"testing"

	v1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const (
	batchSize   = 1000
	beforeFault = 300
)

// newBatch creates pods that ask for 755 of 800 CPUs, so that a scheduler that
// loses count overcommits a node. Whatever is bound first, the rest still fit:
// gaps too small for a big pod waste at most 30 CPUs.
func newBatch(t *testing.T) fixture {
	t.Helper()
	const big = 170
	f := newFixture(t)
	must(t, f.cluster.CreateNodes(f.ctx, testbed.NewNode("node", "40").Copies(20)...))
	pods := slices.Concat(testbed.NewPod("big", "2").Copies(big), testbed.NewPod("small", "500m").Copies(batchSize-big))
	must(t, f.cluster.CreatePodsInParallel(f.ctx, pods...))
	return f
}

// waitMidBatch waits until the proxy holds a bind, and checks that the
// scheduler is part of the way through a plan.
func (f fixture) waitMidBatch(scheduler *testbed.Scheduler, proxy *proxy) {
	f.t.Helper()
	must(f.t, f.pods.WaitBound(f.ctx, beforeFault))
	f.waitFor("a bind to hold", func() bool { return proxy.binds.Load() > beforeFault })
	metrics, err := scheduler.Metrics(f.ctx)
	must(f.t, err)
	if bound, planned := f.pods.Counts().Bound, metrics.Sum("makespan_planned_pods"); bound != beforeFault || planned == 0 {
		f.t.Fatalf("%d pods are bound and %v planned, want %d bound and a plan under way", bound, planned, beforeFault)
	}
}

func (f fixture) checkAllBound(survivor *testbed.Scheduler) {
	f.t.Helper()
	must(f.t, f.pods.WaitBound(f.ctx, batchSize))
	outcome, err := f.cluster.Outcome(f.ctx)
	must(f.t, err)
	if outcome.Placed != batchSize || len(outcome.Overcommitted) > 0 {
		f.t.Errorf("%d pods are placed, want %d; overcommitted: %v", outcome.Placed, batchSize, outcome.Overcommitted)
	}
	if marked := f.pods.Counts().EverUnschedulable; marked > 0 {
		f.t.Errorf("%d pods were marked Unschedulable, though there was always room", marked)
	}
	f.waitEmpty(survivor)
}

func TestAStandbyFinishesTheBatchOfALeaderThatIsStopped(t *testing.T) {
	for name, signal := range map[string]syscall.Signal{"by SIGKILL": syscall.SIGKILL, "by SIGTERM": syscall.SIGTERM} {
		t.Run(name, func(t *testing.T) {
			f := newBatch(t)
			leader, leaderProxy := f.startScheduler(withElection, holdAfter(beforeFault, nil))
			f.waitMidBatch(leader, leaderProxy)
			standby, standbyProxy := f.startScheduler(withElection, nil)
			if binds := standbyProxy.binds.Load(); binds > 0 {
				t.Fatalf("the standby sent %d binds while the leader lived", binds)
			}

			must(t, leader.Signal(signal))
			if err := leader.Wait(f.ctx); signal == syscall.SIGTERM && err != nil {
				t.Errorf("with binds in flight the leader did not exit cleanly: %v", err)
			}
			f.checkAllBound(standby)
			if binds := standbyProxy.binds.Load(); binds != batchSize-beforeFault {
				t.Errorf("the standby sent %d binds, want one for each of the %d pods left", binds, batchSize-beforeFault)
			}
		})
	}
}

func TestABatchOutlivesARestartOfTheAPIServer(t *testing.T) {
	f := newBatch(t)
	release := make(chan struct{})
	// There is no election, since a slow restart would rightly cost a leader its lease.
	scheduler, proxy := f.startScheduler("", holdAfter(beforeFault, release))
	f.waitMidBatch(scheduler, proxy)

	restarted := make(chan error, 1)
	go func() { restarted <- f.cluster.RestartAPIServer(f.ctx) }()
	// The scheduler's watches may back off for the whole outage, so we knock ourselves.
	f.waitFor("the API server to be unreachable", func() bool {
		connection, err := net.Dial("tcp", strings.TrimPrefix(f.cluster.Config.Host, "https://"))
		if err == nil {
			must(t, connection.Close())
		}
		return err != nil
	})
	close(release)
	must(t, <-restarted)

	f.checkAllBound(scheduler)
	if proxy.failedBinds.Load() == 0 {
		t.Error("no bind met the outage")
	}
}

func TestEveryPodIsBoundThoughAShareOfBindsIs(t *testing.T) {
	const oneIn = 5
	for name, refusals := range map[string][]*apierrors.StatusError{
		"refused": {
			apierrors.NewInternalError(errors.New("storage is unavailable")),
			apierrors.NewForbidden(v1.Resource("pods/binding"), "", errors.New("denied by admission")),
		},
		"throttled": {apierrors.NewTooManyRequests("too many requests", 1)},
	} {
		t.Run(name, func(t *testing.T) {
			f := newBatch(t)
			scheduler, proxy := f.startScheduler("", func(_ context.Context, n int64) *apierrors.StatusError {
				if n%oneIn != 0 || n > batchSize {
					return nil
				}
				return refusals[int(n/oneIn)%len(refusals)]
			})
			f.checkAllBound(scheduler)
			if refused := proxy.refused.Load(); refused != batchSize/oneIn {
				t.Errorf("%d binds were %s, want %d", refused, name, batchSize/oneIn)
			}
		})
	}
}
