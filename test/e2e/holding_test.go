package e2e

import (
	"testing"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func TestHolding(t *testing.T) {
	s := newSuite(t, testbed.Options{})

	s.run("a lone pod is bound when the window closes, with no help from a flush", func(f *fixture) {
		f.addNodes(node("n", "4"))
		f.startWith(testbed.SchedulerOptions{Args: []string{"--pod-max-in-unschedulable-pods-duration=24h"}})
		f.addPods(pod("lone", "1"))
		f.wantAllBound(1)
		f.wantText(f.event("lone", "Planned"), "1 of 1 pod.")
	})

	s.run("a held pod has no condition and preempts no one", func(f *fixture) {
		f.addNodes(node("n", "4"))
		f.addPods(runningPod("running", "4", "n"))
		f.start(batchOf(2))
		f.addPods(testbed.NewPod("held", "1").Priority(10).Obj())
		f.waitMetric("makespan_held_pods", 1)
		if attempts := f.metric("scheduler_schedule_attempts_total"); attempts > 0 {
			f.Errorf("%v attempts were made", attempts)
		}
		held := f.waitPod("held", func(*v1.Pod) bool { return true })
		running := f.waitPod("running", testbed.IsBound)
		if len(held.Status.Conditions) > 0 || running.DeletionTimestamp != nil {
			f.Errorf("conditions = %v, and the running pod was deleted at %v", held.Status.Conditions, running.DeletionTimestamp)
		}
		f.deletePod("held")
		f.wantNothingLeft()
	})

	s.run("a pod behind one that is stuck in Terminating is Unschedulable, then bound", func(f *fixture) {
		f.addNodes(node("n", "4"))
		stuck := runningPod("stuck", "4", "n")
		stuck.Finalizers = []string{"example.com/stuck"}
		f.addPods(stuck)
		f.deletePod("stuck")
		f.start("")
		f.addPods(pod("new", "1"))
		f.wantUnschedulable("new", "Insufficient cpu")
		f.patchPod("stuck", `{"metadata": {"finalizers": null}}`)
		f.wantOn("new", "n")
	})

	s.run("a pod with a scheduling gate joins no batch until the gate is removed", func(f *fixture) {
		f.addNodes(node("n", "4"))
		f.start("")
		gated := pod("gated", "4")
		gated.Spec.SchedulingGates = []v1.PodSchedulingGate{{Name: "example.com/wait"}}
		f.addPods(gated, pod("free", "4"))
		f.wantOn("free", "n")
		f.deletePod("free")
		f.wantNothingLeft()
		f.patchPod("gated", `{"spec": {"schedulingGates": null}}`)
		f.wantOn("gated", "n")
	})

	s.run("a pod that another plugin gates holds up no one", func(f *fixture) {
		f.addNodes(node("n", "4"))
		f.start("")
		// Upstream asks the plugins in no fixed order, so some of these reach ours first.
		for _, p := range testbed.NewPod("device", "1").Priority(10).Copies(8) {
			p.Spec.ResourceClaims = []v1.PodResourceClaim{{Name: "gpu", ResourceClaimName: new("missing")}}
			f.addPods(p)
		}
		f.addPods(pod("plain", "4"))
		f.wantAllBound(1)
		f.wantNothingLeft()
	})

	s.run("without nodes every pod is Unschedulable, and all are bound once there is one", func(f *fixture) {
		f.start("")
		f.addPods(testbed.NewPod("p", "1").Copies(20)...)
		f.must(f.watch.Wait(f.ctx, func(c testbed.Counts) bool { return c.Unschedulable == 20 }))
		f.addNodes(node("n", "20"))
		f.must(f.watch.WaitBound(f.ctx, 20))
		f.wantNothingLeft()
	})

	s.run("unplaced pods are planned together again when room appears", func(f *fixture) {
		f.addNodes(node("g", "8"), node("p", "4"))
		f.addPods(runningPod("on-g", "8", "g"), runningPod("on-p", "4", "p"))
		f.start("{quietPeriod: 3s, maxWait: 1m}")
		f.addPods(pod("free", "4"), tiedPod("tied", "6", "g"))
		f.wantUnschedulable("free", "Insufficient cpu")
		f.wantUnschedulable("tied", "Insufficient cpu")
		f.deletePod("on-p")
		f.deletePod("on-g")
		f.wantOn("free", "p")
		f.wantOn("tied", "g")
		f.wantText(f.event("free", "Planned"), "2 of 2 pods")
	})

	s.run("more pods than a batch may hold are bound in several", func(f *fixture) {
		f.addNodes(testbed.NewNode("n", "10").Copies(5)...)
		f.addPods(testbed.NewPod("p", "1").Copies(50)...)
		f.start("{maxBatchSize: 20}")
		f.wantAllBound(50)
		if batches := f.metric("makespan_batch_size_count"); batches != 3 {
			f.Errorf("%v batches, want 3", batches)
		}
	})
}
