package e2e

import (
	"testing"

	v1 "k8s.io/api/core/v1"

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

	gated := func(f *fixture, args string) {
		f.startWith(testbed.SchedulerOptions{Args: []string{gate}, MakespanArgs: args})
	}

	s.run("a group and the pods after it are planned together", func(f *fixture) {
		f.addNodes(node("roomy", "64"), node("a", "4"), node("b", "4"))
		f.must(f.CreateNativeGroup(f.ctx, "flexible", 2))
		gated(f, batchOf(3))
		f.addPods(testbed.NewPod("member", "3").NativeGroup("flexible").Copies(2)...)
		f.addPods(pod("wide", "63"))
		f.wantAllBound(3)
		f.wantText(f.event("member-1", "Planned"), "It placed 3 of 3 pods")
		f.wantNothingLeft()
	})

	s.run("so are two groups, and the members of each", func(f *fixture) {
		f.addNodes(node("roomy", "64"), node("a", "4"), node("b", "4"), node("c", "4"))
		f.must(f.CreateNativeGroup(f.ctx, "early", 2))
		f.must(f.CreateNativeGroup(f.ctx, "late", 2))
		gated(f, batchOf(4))
		f.addPods(testbed.NewPod("member", "3").NativeGroup("early").Copies(2)...)
		f.addPods(testbed.NewPod("launcher", "3").NativeGroup("late").Obj(), testbed.NewPod("worker", "63").NativeGroup("late").Obj())
		f.wantAllBound(4)
		f.wantNothingLeft()
	})

	s.run("a group that does not fit keeps no room, and gets it when it appears", func(f *fixture) {
		f.addNodes(node("n", "4"))
		f.must(f.CreateNativeGroup(f.ctx, "pair", 2))
		gated(f, "")
		f.addPods(pod("planned", "3"))
		f.addPods(testbed.NewPod("member", "2").NativeGroup("pair").Copies(2)...)
		f.addPods(pod("after", "1"))
		f.wantUnschedulable("member-0", "")
		f.wantOn("after", "n")
		f.deletePod("planned")
		f.deletePod("after")
		f.wantOn("member-0", "n")
		f.wantOn("member-1", "n")
		f.wantNothingLeft()
	})

	s.run("a member beyond minCount follows when there is room", func(f *fixture) {
		f.addNodes(node("n", "4"))
		f.must(f.CreateNativeGroup(f.ctx, "spare", 2))
		gated(f, "")
		f.addPods(testbed.NewPod("member", "2").NativeGroup("spare").Copies(3)...)
		settle(f, 3)
		f.wantBound(2)
		f.addNodes(node("more", "2"))
		f.must(f.watch.WaitBound(f.ctx, 3))
	})

	s.run("a group preempts as upstream has it", func(f *fixture) {
		f.addNodes(node("n", "4"))
		f.addPods(testbed.NewPod("victim", "3").Priority(-5).BoundTo("n").Obj())
		f.must(f.CreateNativeGroup(f.ctx, "urgent", 2))
		gated(f, "")
		f.addPods(testbed.NewPod("member", "2").NativeGroup("urgent").Copies(2)...)
		f.waitPod("victim", func(pod *v1.Pod) bool { return pod.DeletionTimestamp != nil })
		f.deletePod("victim")
		f.wantOn("member-0", "n")
		f.wantOn("member-1", "n")
	})

	s.run("a group with a member that another plugin gates starts no batch, and goes on when that opens", func(f *fixture) {
		f.must(f.CreateClaimClasses(f.ctx))
		f.addNodes(node("n", "4"))
		f.must(f.CreateDevices(f.ctx, "n", 1))
		f.must(f.CreateNativeGroup(f.ctx, "waiting", 3))
		gated(f, batchOf(1))
		f.addPods(testbed.NewPod("member", "1").NativeGroup("waiting").Obj(), testbed.NewPod("gated", "1").NativeGroup("waiting").DeviceClaim("late").Obj(),
			testbed.NewPod("last", "1").NativeGroup("waiting").Obj(), pod("other", "1"))
		f.wantOn("other", "n")
		if pods := f.metric("makespan_batch_size_sum"); pods != 1 {
			f.Errorf("the batches had %v pods", pods)
		}
		f.must(f.CreateDeviceClaim(f.ctx, "late"))
		f.wantAllBound(4)
	})
}
