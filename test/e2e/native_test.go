package e2e

import (
	"context"
	"testing"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func TestUpstreamsOwnGroups(t *testing.T) {
	const gate = "--feature-gates=GenericWorkload=true"
	s := newSuite(t, testbed.Options{APIServerArgs: testbed.NativeGroups})
	settle := func(f *fixture, pods int) {
		f.must(f.watch.Wait(f.ctx, func(c testbed.Counts) bool { return c.Bound+c.Unschedulable == pods }))
	}

	s.run("without the gate no member is bound, and each says why", func(f *fixture) {
		f.addNodes(node("n", "4"))
		f.must(f.CreateNativeGroup(f.ctx, "ungated", 3))
		f.start("")
		f.addPods(testbed.NewPod("member", "3").NativeGroup("ungated").Copies(3)...)
		settle(f, 3)
		f.wantBound(0)
		f.wantUnschedulable("member-0", gate)
	})

	s.run("with the gate they are bound all or none", func(f *fixture) {
		f.addNodes(node("n", "4"))
		f.must(f.CreateNativeGroup(f.ctx, "gated", 3))
		f.startWith(testbed.SchedulerOptions{Args: []string{gate}})
		f.addPods(testbed.NewPod("member", "3").NativeGroup("gated").Copies(3)...)
		settle(f, 3)
		f.wantBound(0)
		f.addNodes(node("more", "6"))
		f.must(f.watch.WaitBound(f.ctx, 3))
	})

	s.run("they keep out of planned room, and get it if the plan does not use it", func(f *fixture) {
		f.addNodes(managedNode("n", "4").Obj())
		f.must(f.CreateNativeGroup(f.ctx, "pair", 2))
		// A pod of higher priority stops the scheduler between the plan and its binds.
		paused, resume := context.WithCancel(f.ctx)
		defer resume()
		f.startWith(testbed.SchedulerOptions{Args: []string{gate}, MakespanArgs: batchOf(2), Config: f.extenders(func() { <-paused.Done() })})
		// The first member gives the group an earlier place in upstream's queue than the planned pod's.
		pair := testbed.NewPod("member", "2").NativeGroup("pair").Copies(2)
		f.addPods(pair[0], pod("planned", "3"), testbed.NewPod("pause", "0").Request(managed, "1").Priority(10).Obj())
		f.waitMetric("makespan_planned_pods", 1)
		f.addPods(pair[1])
		f.must(f.scheduler.WaitMetrics(f.ctx, func(m testbed.Metrics) bool { return m.Sum("scheduler_pending_pods", `queue="active"`) == 3 }))
		resume()
		settle(f, 4)
		f.wantUnschedulable("member-0", "")
		f.wantOn("planned", "n")
		f.deletePod("planned")
		f.wantOn("member-0", "n")
		f.wantOn("member-1", "n")
	})
}
