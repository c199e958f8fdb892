package e2e

import (
	"fmt"
	"strings"
	"testing"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func TestPlacement(t *testing.T) {
	s := newSuite(t, testbed.Options{})

	for _, order := range [][]string{{"3", "5"}, {"5", "3"}} {
		s.run("nodes of 5 and 3 CPUs take pods of "+strings.Join(order, " then "), func(f *fixture) {
			f.addNodes(node("five", "5"), node("three", "3"))
			f.start(batchOf(2))
			f.addPods(pod("first", order[0]), pod("second", order[1]))
			f.wantAllBound(2)
		})
	}

	s.run("nodes with 4, 4 and 2 devices take pods that ask for 2, 4 and 4", func(f *fixture) {
		const device = "example.com/device"
		for i, count := range []string{"4", "4", "2"} {
			f.addNodes(testbed.NewNode(fmt.Sprint("n", i), "8").Resource(device, count).Obj())
		}
		f.start(batchOf(3))
		for i, count := range []string{"2", "4", "4"} {
			f.addPods(testbed.NewPod(fmt.Sprint("p", i), "1").Request(device, count).Obj())
		}
		f.wantAllBound(3)
	})

	s.run("a free pod leaves the big node to a later pod that is tied to it", func(f *fixture) {
		f.addNodes(node("g", "8"), node("p", "4"))
		f.start(batchOf(2))
		f.addPods(pod("free", "4"), tiedPod("tied", "6", "g"))
		f.wantAllBound(2)
		f.wantOn("free", "p")
	})

	s.run("a sidecar counts", func(f *fixture) {
		f.addNodes(node("n", "4"))
		f.start("")
		p := pod("p", "4")
		sidecar := pod("", "250m").Spec.Containers[0]
		sidecar.Name, sidecar.RestartPolicy = "sidecar", new(v1.ContainerRestartPolicyAlways)
		p.Spec.InitContainers = []v1.Container{sidecar}
		f.addPods(p)
		f.wantUnschedulable("p", "0/1 nodes are available: 1 Insufficient cpu.")
		f.wantText(f.event("p", "NotPlanned"), "Batch 1 found no place for this pod", "cpu")
	})

	s.run("a pod that is being resized holds its old size until the resize takes effect", func(f *fixture) {
		f.addNodes(node("n", "4"))
		shrinking := runningPod("shrinking", "1", "n")
		f.addPods(shrinking)
		holds := func(cpu string) {
			f.patchPod("shrinking", fmt.Sprintf(
				`{"status": {"containerStatuses": [{"name": %q, "allocatedResources": {"cpu": %[2]q}, "resources": {"requests": {"cpu": %[2]q}}}]}}`,
				shrinking.Spec.Containers[0].Name, cpu), "status")
		}
		holds("3")
		f.start("")
		f.addPods(pod("p", "2"))
		f.wantUnschedulable("p", "Insufficient cpu")
		holds("1")
		f.wantOn("p", "n")
	})

	s.run("a local volume selects a hostname label that is not the node's name", func(f *fixture) {
		f.addNodes(
			testbed.NewNode("disk", "8").Label(v1.LabelHostname, "other").Obj(),
			testbed.NewNode("real", "4").Label(v1.LabelHostname, "disk").Obj())
		f.addLocalVolume("data", "disk")
		f.start("")
		f.addPods(withClaim(pod("p", "1"), "data"))
		f.wantOn("p", "real")
		f.wantText(f.event("p", "Planned"), "planned this pod for real")
	})

	s.run("flexible pods that come first leave a pool to the pods that need it", func(f *fixture) {
		f.addNodes(testbed.NewNode("ssd", "16").Label("disk", "ssd").Copies(20)...)
		f.addNodes(testbed.NewNode("hdd", "16").Copies(40)...)
		f.start(batchOf(500))
		f.addPods(testbed.NewPod("small", "1").Copies(480)...)
		f.addPods(testbed.NewPod("big", "12").RequireNodeLabel("disk", "ssd").Copies(20)...)
		if peak := f.wantAllBound(500).Peak; peak != 0.75 {
			f.Errorf("peak = %v, want 0.75", peak)
		}
		f.wantText(f.event("big-19", "Planned"), "Batch 1 planned this pod for ssd-", "500 of 500 pods", "Peak cpu load 75.0%", "optimal")
		f.waitForEvents("Planned", 500)
		f.wantText(f.scheduler.Log(), `"Planned a batch"`, "pods=500 placed=500", "peak=0.75 lowerBound=0.75")
		for name, want := range map[string]float64{
			"makespan_batch_size_count": 1, "makespan_batch_size_sum": 500, "makespan_hold_duration_seconds_count": 500,
			"makespan_solve_duration_seconds_count": 1, "makespan_peak_ratio": 0.75, "makespan_lower_bound_ratio": 0.75,
			"makespan_pods_total": 500, "makespan_repairs_total": 0,
		} {
			if got := f.metric(name, `profile="makespan"`); got != want {
				f.Errorf("%s = %v, want %v", name, got, want)
			}
		}
		f.wantNothingLeft()
	})

	s.run("pods with affinity and spread are bound in an order that the filters accept", func(f *fixture) {
		for _, zone := range []string{"a", "b", "c"} {
			f.addNodes(testbed.NewNode(zone, "16").Label("zone", zone).Copies(2)...)
		}
		selector := &metav1.LabelSelector{MatchLabels: map[string]string{"app": "cache"}}
		clients, caches := testbed.NewPod("client", "1").Copies(12), testbed.NewPod("cache", "1").Label("app", "cache").Copies(12)
		for i := range clients {
			clients[i].Spec.Affinity = &v1.Affinity{PodAffinity: &v1.PodAffinity{
				RequiredDuringSchedulingIgnoredDuringExecution: []v1.PodAffinityTerm{{LabelSelector: selector, TopologyKey: v1.LabelHostname}},
			}}
			caches[i].Spec.TopologySpreadConstraints = []v1.TopologySpreadConstraint{
				{MaxSkew: 1, TopologyKey: "zone", WhenUnsatisfiable: v1.DoNotSchedule, LabelSelector: selector},
			}
		}
		f.start(batchOf(24))
		f.addPods(append(clients, caches...)...)
		f.wantAllBound(24)
		if repairs := f.metric("makespan_repairs_total"); repairs > 0 {
			f.Errorf("the plan needed %v repairs", repairs)
		}
	})

	s.run("a pod with a missing claim does not spoil the plan for the rest", func(f *fixture) {
		f.addNodes(node("g", "8"), node("p", "4"))
		f.addPods(withClaim(testbed.NewPod("orphan", "1").Priority(5).Obj(), "missing"), pod("free", "4"), tiedPod("tied", "6", "g"))
		f.start("")
		f.wantUnschedulable("orphan", `persistentvolumeclaim "missing" not found`)
		f.wantOn("free", "p")
		f.wantOn("tied", "g")
		f.wantNothingLeft()
	})

	s.run("a pod that waits for its volume does not use up the limit on binds", func(f *fixture) {
		f.addNodes(node("n", "8"))
		f.addUnprovisionedClaim("slow")
		f.start("maxBindsInFlight: 1")
		f.addPods(withClaim(pod("waiting", "1"), "slow"))
		f.waitPod("waiting", func(pod *v1.Pod) bool { return pod.Status.NominatedNodeName == "n" })
		f.addPods(testbed.NewPod("p", "1").Copies(7)...)
		f.wantAllBound(7)
	})

	s.run("when not all fit, priority goes before the number of pods", func(f *fixture) {
		f.addNodes(node("n", "4"))
		f.start(batchOf(3))
		f.addPods(pod("small-0", "2"), pod("small-1", "2"), testbed.NewPod("urgent", "3").Priority(10).Obj())
		f.wantOn("urgent", "n")
		f.wantUnschedulable("small-0", "0/1 nodes are available: 1 Insufficient cpu.")
		f.wantUnschedulable("small-1", "0/1 nodes are available: 1 Insufficient cpu.")
	})

	s.run("a pod that was passed over goes before newer pods that are more", func(f *fixture) {
		f.addNodes(node("n", "4"))
		f.addPods(runningPod("old", "4", "n"))
		f.addPods(pod("big", "4"), tiedPod("filler-0", "1", "none"), tiedPod("filler-1", "1", "none"))
		f.start(batchOf(3))
		f.wantUnschedulable("big", "Insufficient cpu")
		f.addPods(pod("small-0", "1"), pod("small-1", "1"))
		f.waitMetric("makespan_held_pods", 2)
		f.deletePod("old")
		f.waitMetric("makespan_held_pods", 3)
		f.addPods(pod("small-2", "1"))
		f.wantOn("big", "n")
	})

	s.run("a pod of higher priority preempts, and keeps the room while its victim ends", func(f *fixture) {
		f.addNodes(node("n", "4"))
		f.addPods(runningPod("victim", "3", "n"))
		f.start("")
		f.addPods(testbed.NewPod("urgent", "4").Priority(10).Obj())
		f.waitPod("victim", func(pod *v1.Pod) bool { return pod.DeletionTimestamp != nil })
		f.waitPod("urgent", func(pod *v1.Pod) bool { return pod.Status.NominatedNodeName == "n" })
		f.addPods(pod("small", "1"))
		f.wantUnschedulable("small", "Insufficient cpu")
		f.deletePod("victim")
		f.wantOn("urgent", "n")
		f.outcome()
	})
}
