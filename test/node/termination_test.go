//go:build verify && linux

package node

import (
	"testing"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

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

	c.wantEvent(t, victim, "Preempted")
	c.wantShutDownBefore(t, victim, preemptor)
	c.remove(t, "preemptor")
}

// The replacement goes to a stand-in. The pod that leaves and the one that gets its room are real.
func wantGracefulMove(t *testing.T, c *cluster) {
	c.upgrade(t, "--set=pluginArgs.rebalance.makeRoom=true,pluginArgs.rebalance.minPodAge=0s")
	check(t, c.CreateDeployment(t.Context(), c.newSlowPod("replica", 35).Obj(), 2))
	before := c.waitPods(t, "default/replica-", 2, serving)
	const standIn = "stand-in"
	check(t, c.CreateNodes(t.Context(), testbed.NewNode(standIn, c.share(40)).Obj()))

	check(t, c.CreatePods(t.Context(), c.newPod("big", 50, "sleep", "inf").Obj()))
	big := c.waitPods(t, "default/big", 1, serving)[0]
	// Pods are listed in the order in which they were created.
	after := c.waitPods(t, "default/replica-", 2, serving)
	stayed, replacement, moved := after[0], after[1], before[0]
	if moved.UID == stayed.UID {
		moved = before[1]
	} else if before[1].UID != stayed.UID {
		t.Fatal("both replicas were evicted, where one would do")
	}
	if replacement.Spec.NodeName != standIn {
		t.Errorf("%s is on %s, want %s", replacement.Name, replacement.Spec.NodeName, standIn)
	}
	c.wantEvent(t, moved, "Moving")
	c.wantEvent(t, replacement, "Moved")
	c.wantShutDownBefore(t, moved, big)

	c.remove(t, "replica")
	c.remove(t, "big")
	check(t, c.Client.CoreV1().Nodes().Delete(t.Context(), standIn, metav1.DeleteOptions{}))
}

func (c *cluster) wantEvent(t *testing.T, pod *v1.Pod, reason string) {
	t.Helper()
	_, err := c.WaitEvent(testbed.Context(t), pod, reason)
	check(t, err)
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
