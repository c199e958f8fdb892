package testbed_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"
	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func TestOnlyNodesThatReceivedAPodCountForThePeakAndOvercommitment(t *testing.T) {
	finished := testbed.NewPod("finished", "4").Scheduler("other").BoundTo("a").Obj()
	finished.Status.Phase = v1.PodSucceeded
	withSidecar := testbed.NewPod("with-sidecar", "1").BoundTo("a").Obj()
	withSidecar.Spec.InitContainers = testbed.NewPod("", "1").Obj().Spec.Containers
	withSidecar.Spec.InitContainers[0].RestartPolicy = new(v1.ContainerRestartPolicyAlways)

	got := testbed.Measure(
		[]*v1.Node{testbed.NewNode("a", "4").Obj(), testbed.NewNode("b", "4").Obj(), testbed.NewNode("hot", "4").Obj()},
		[]*v1.Pod{
			finished, withSidecar,
			testbed.NewPod("device", "1").Request("example.com/gpu", "1").BoundTo("b").Obj(),
			testbed.NewPod("foreign", "5").Scheduler("other").BoundTo("hot").Obj(),
			testbed.NewPod("pending", "1").Obj(),
		},
		v1.ResourceCPU,
		func(pod *v1.Pod) bool { return pod.Spec.SchedulerName == testbed.SchedulerName },
	)
	want := testbed.Outcome{
		Placed: 2, Unplaced: 1, Peak: 0.5,
		Load:          map[string]float64{"a": 0.5, "b": 0.25, "hot": 1.25},
		Overcommitted: []string{"b: 1 of 0 example.com/gpu"},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("outcome (-want +got):\n%s", diff)
	}
}
