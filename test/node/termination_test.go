//go:build verify && linux

package node

import (
	"testing"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// lastWords is what a slow pod leaves once it has had the time to shut down.
const lastWords = "drained"

// newSlowPod starts a pod that takes some seconds to shut down. It is ready once it handles the signal.
func (c *cluster) newSlowPod(name string, percent int64) testbed.PodBuilder {
	const script = `trap 'sleep 3; printf ` + lastWords + ` >/dev/termination-log; exit 0' TERM; touch /ready; sleep inf & wait`
	pod := c.newPod(name, percent, "sh", "-c", script)
	pod.Obj().Spec.Containers[0].ReadinessProbe = &v1.Probe{
		ProbeHandler:  v1.ProbeHandler{Exec: &v1.ExecAction{Command: []string{"test", "-e", "/ready"}}},
		PeriodSeconds: 1, TimeoutSeconds: 10,
	}
	return pod
}

func wantGracefulPreemption(t *testing.T, c *cluster) {
	check(t, c.CreatePods(t.Context(), c.newSlowPod("victim", 60).Scheduler("").Obj()))
	victim := c.waitPods(t, "default/victim", 1, serving)[0]
	check(t, c.CreatePods(t.Context(), c.newPod("preemptor", 60, "sleep", "inf").Priority(100).Obj()))
	preemptor := c.waitPods(t, "default/preemptor", 1, serving)[0]

	_, err := c.WaitEvent(testbed.Context(t), victim, "Preempted")
	check(t, err)
	c.wantShutDownBefore(t, victim, preemptor)
	c.remove(t, "preemptor")
}

// wantShutDownBefore wants a slow pod to have ended in its own time, and only then to have lost its room.
func (c *cluster) wantShutDownBefore(t *testing.T, slow, successor *v1.Pod) {
	t.Helper()
	gone, _ := c.pods.Record(testbed.Key(slow))
	end := gone.Pod.Status.ContainerStatuses[0].State.Terminated
	if end == nil || end.ExitCode != 0 || end.Message != lastWords {
		t.Errorf("%s did not finish its shutdown: %v", slow.Name, end)
	}
	next, _ := c.pods.Record(testbed.Key(successor))
	if successor.Spec.NodeName != realNode || end != nil && next.Bound.Before(end.FinishedAt.Time) {
		t.Errorf("%s was bound to %s at %v, and %s ended with %v", successor.Name, successor.Spec.NodeName, next.Bound, slow.Name, end)
	}
}
