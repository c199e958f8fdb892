package e2e

import (
	"fmt"
	"slices"
	"syscall"
	"testing"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// Under these arguments a pod is bound only if it does not wait, or once a second one is held.
var endless = batchOf(2) + "adaptiveWindow: true\n"

func TestWaitingOnlyWhereItPays(t *testing.T) {
	s := newSuite(t, testbed.Options{Controllers: true, ControllerQPS: 200, Kubelets: true})
	s.run("a lone pod with plenty of nodes does not wait", func(f *fixture) {
		f.addNodes(testbed.NewNode("n", "8").Copies(9)...)
		f.start(endless)
		f.addPods(pod("lone", "1"))
		f.wantAllBound(1)
	})
	s.run("one that could strand a later pod does", func(f *fixture) {
		f.addNodes(testbed.NewNode("gpu", "8").Label("pool", "gpu").Copies(4)...)
		f.addNodes(testbed.NewNode("plain", "4").Label("pool", "plain").Copies(4)...)
		f.start(endless)
		f.addPods(pod("free", "4"))
		f.waitMetric("makespan_held_pods", 1)
		f.addPods(testbed.NewPod("tied", "6").RequireNodeLabel("pool", "gpu").Obj())
		f.wantAllBound(2)
		f.wantText(f.event("free", "Planned"), "2 of 2 pods")
	})
	s.run("a window that was set is kept", func(f *fixture) {
		f.addNodes(testbed.NewNode("n", "8").Copies(9)...)
		f.start(batchOf(2))
		f.addPods(pod("early", "1"))
		f.waitMetric("makespan_held_pods", 1)
		f.addPods(pod("late", "1"))
		f.wantAllBound(2)
		f.wantText(f.event("early", "Planned"), "2 of 2 pods")
	})
	s.run("no pod of a rollout waits", func(f *fixture) {
		f.addNodes(testbed.NewNode("n", "8").Copies(6)...)
		f.start("")
		f.must(f.CreateDeployment(f.ctx, pod("web", "1"), 6))
		even := map[string]int{}
		for i := range 6 {
			even[fmt.Sprint("n-", i)] = 1
		}
		f.wantReady("web", even)
		f.scheduler.Kill()
		f.start(endless)
		const patch = `{"spec": {"strategy": {"rollingUpdate": {"maxSurge": 1, "maxUnavailable": 0}}, "template": {"metadata": {"labels": {"release": "2"}}}}}`
		_, err := f.Client.AppsV1().Deployments(namespace).Patch(f.ctx, "web", types.MergePatchType, []byte(patch), metav1.PatchOptions{})
		f.must(err)
		f.until("the old pods to go", func(pods []*v1.Pod) bool {
			return !slices.ContainsFunc(pods, func(pod *v1.Pod) bool { return pod.Labels["release"] != "2" })
		})
		f.wantReady("web", even)
	})
	s.run("a scheduler that is told to stop in mid-batch writes the events of every bind", func(f *fixture) {
		const count = 300
		f.addNodes(testbed.NewNode("n", "100").Copies(4)...)
		f.addPods(testbed.NewPod("p", "1").Copies(count)...)
		f.startWith(testbed.SchedulerOptions{Config: "clientConnection: {qps: 100, burst: 10}"})
		f.wantAllBound(count / 10)
		f.must(f.scheduler.Signal(syscall.SIGTERM))
		_ = f.scheduler.Wait(f.ctx) // Without leader election upstream ends with an error.
		bound := f.outcome().Placed
		for _, reason := range []string{"Scheduled", "Planned"} {
			events, err := f.Client.CoreV1().Events(namespace).List(f.ctx, metav1.ListOptions{FieldSelector: "reason=" + reason})
			if f.must(err); len(events.Items) != bound {
				f.Errorf("%d %s events for %d bound pods", len(events.Items), reason, bound)
			}
		}
	})
}
