package e2e

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	extenderv1 "k8s.io/kube-scheduler/extender/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// startPaused starts the scheduler and stops it between planning the pods that
// exist and binding them. To do so it adds a pod of a higher priority, whose
// cycle waits for an extender. The function that it returns lets the scheduler go on.
func (f *fixture) startPaused(planned int) (resume func()) {
	const pause = "example.com/pause"
	resumed := make(chan struct{})
	resume = sync.OnceFunc(func() { close(resumed) })
	extender := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		<-resumed
		_ = json.NewEncoder(w).Encode(extenderv1.ExtenderFilterResult{NodeNames: &[]string{"pause"}})
	}))
	f.Cleanup(extender.Close)
	f.Cleanup(resume)

	f.addNodes(testbed.NewNode("pause", "0").Resource(pause, "1").Obj())
	f.addPods(testbed.NewPod("pause", "0").Request(pause, "1").Priority(10).Obj())
	f.startWith(testbed.SchedulerOptions{Config: fmt.Sprintf(`
profiles:
- schedulerName: makespan
  plugins: {multiPoint: {enabled: [{name: Makespan}]}}
  pluginConfig: [{name: Makespan, args: {quietPeriod: 1s}}]
extenders:
- {urlPrefix: %q, filterVerb: filter, nodeCacheCapable: true, httpTimeout: 10m, managedResources: [{name: %s}]}`, extender.URL, pause)})
	f.waitMetric("makespan_planned_pods", float64(planned))
	return resume
}

// after makes a change and waits until upstream has handled an event about it.
func (f *fixture) after(event string, change func()) {
	const handled = "scheduler_event_handling_duration_seconds_count"
	label := fmt.Sprintf("event=%q", event)
	before := f.metric(handled, label)
	change()
	f.must(f.scheduler.WaitMetrics(f.ctx, func(m testbed.Metrics) bool { return m.Sum(handled, label) > before }))
}

func (f *fixture) fill(node, cpu string) {
	f.after("AssignedPodAdd", func() { f.addPods(runningPod("on-"+node, cpu, node)) })
}

func TestTheClusterChangesBetweenPlanAndBind(t *testing.T) {
	s := newSuite(t, testbed.Options{})

	// Each plans a 2-CPU pod for the big node, where it makes the lower peak.
	for name, change := range map[string]func(f *fixture){
		"another scheduler fills the node": func(f *fixture) { f.fill("big", "7") },
		"the node is deleted": func(f *fixture) {
			f.after("NodeDelete", func() { f.must(f.Client.CoreV1().Nodes().Delete(f.ctx, "big", metav1.DeleteOptions{})) })
		},
		"the node is cordoned": func(f *fixture) {
			f.after("NodeUpdateNodeTaint", func() {
				cordon := `{"spec": {"unschedulable": true, "taints": [{"key": "node.kubernetes.io/unschedulable", "effect": "NoSchedule"}]}}`
				_, err := f.Client.CoreV1().Nodes().Patch(f.ctx, "big", types.MergePatchType, []byte(cordon), metav1.PatchOptions{})
				f.must(err)
			})
		},
	} {
		s.run(name+", so the pod goes elsewhere", func(f *fixture) {
			f.addNodes(node("big", "8"), node("small", "2"))
			f.addPods(pod("p", "2"))
			resume := f.startPaused(1)
			change(f)
			resume()
			f.wantOn("p", "small")
			f.wantAllBound(2)
			if repairs := f.metric("makespan_repairs_total"); repairs != 1 {
				f.Errorf("%v repairs, want 1", repairs)
			}
			f.wantNothingLeft()
		})
	}

	s.run("another scheduler fills the only node, so the pod waits with the usual message", func(f *fixture) {
		f.addNodes(node("n", "4"))
		f.addPods(pod("p", "2"))
		resume := f.startPaused(1)
		f.fill("n", "3")
		resume()
		f.wantUnschedulable("p", "2 Insufficient cpu.")
		f.deletePod("on-n")
		f.wantOn("p", "n")
	})

	s.run("a repair does not take the room that is planned for another pod", func(f *fixture) {
		f.addNodes(node("first", "40"), node("g", "10"), node("last", "4"))
		f.addPods(pod("free", "4"), tiedPod("tied", "8", "g"))
		resume := f.startPaused(2)
		f.fill("first", "40")
		resume()
		f.wantAllBound(4)
		f.wantOn("free", "last")
	})

	s.run("a pod is created again under its name, tied to another node", func(f *fixture) {
		f.addNodes(node("a", "4"), node("b", "4"))
		f.addPods(tiedPod("p", "4", "a"))
		resume := f.startPaused(1)
		f.deletePod("p")
		f.addPods(tiedPod("p", "4", "b"), tiedPod("next", "4", "a"))
		f.waitMetric("makespan_planned_pods", 0)
		resume()
		f.wantOn("p", "b")
		f.wantOn("next", "a")
		f.wantAllBound(3)
		f.wantNothingLeft()
	})

	s.run("a pod of higher priority arrives, and gets the room that was planned for others", func(f *fixture) {
		f.addNodes(node("n", "4"))
		f.addPods(testbed.NewPod("small", "1").Copies(4)...)
		resume := f.startPaused(4)
		f.after("UnscheduledPodAdd", func() { f.addPods(testbed.NewPod("urgent", "3").Priority(5).Obj()) })
		f.must(f.scheduler.WaitMetrics(f.ctx, func(m testbed.Metrics) bool {
			return m.Sum("scheduler_pending_pods", `queue="active"`) == 5
		}))
		resume()
		f.wantOn("urgent", "n")
		f.must(f.watch.Wait(f.ctx, func(c testbed.Counts) bool { return c.Bound == 3 && c.Unschedulable == 3 }))
		if deleted := f.watch.Counts().Deleted; deleted > 0 || f.metric("scheduler_preemption_victims_count") > 0 {
			f.Errorf("pods were preempted")
		}
		f.wantNothingLeft()
	})
}
