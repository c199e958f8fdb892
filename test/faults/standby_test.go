package faults

import (
	"syscall"
	"testing"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func TestAStandbyThatMissedAPodBeingRecreatedBindsTheNewOne(t *testing.T) {
	for name, takesOverBlind := range map[string]bool{
		"when it catches up and then takes over":   false,
		"when it takes over and plans the old pod": true,
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t)
			tiedTo := func(node string) *v1.Pod {
				return testbed.NewPod("web", "1").RequireNodeLabel(v1.LabelHostname, node).Obj()
			}
			must(t, f.cluster.CreateNodes(f.ctx, testbed.NewNode("old", "1").Obj(), testbed.NewNode("new", "1").Obj()))
			must(t, f.cluster.CreatePods(f.ctx, tiedTo("old")))
			leader, leaderProxy := f.startScheduler(withElection, holdAfter(0, nil))
			f.waitFor("the leader to plan the pod", func() bool { return leaderProxy.binds.Load() > 0 })
			standby, proxy := f.startScheduler(withElection, nil)
			must(t, standby.WaitMetrics(f.ctx, func(m testbed.Metrics) bool { return m.Sum("scheduler_pending_pods") == 1 }))

			proxy.cutPodWatch()
			f.waitFor("the watch to close", func() bool { return proxy.podReads.Load() == 0 })
			must(t, f.cluster.DeletePod(f.ctx, "default", "web"))
			must(t, f.cluster.CreatePods(f.ctx, tiedTo("new")))
			takeOver := func() { must(t, leader.Signal(syscall.SIGTERM)) }
			if takesOverBlind {
				takeOver()
				f.waitFor("the standby to try binding the old pod", func() bool { return proxy.binds.Load() > 0 })
			}
			proxy.restorePodWatch()
			f.waitFor("the standby to read the pods again", func() bool { return proxy.relists.Load() > 0 })
			if !takesOverBlind {
				takeOver()
			}

			pod, err := f.pods.WaitPod(f.ctx, "default/web", testbed.IsBound)
			must(t, err)
			if pod.Spec.NodeName != "new" {
				t.Errorf("the new pod is on node %q, want new", pod.Spec.NodeName)
			}
			// This pod fits only if nothing is still set aside for the old one.
			must(t, f.cluster.CreatePods(f.ctx, testbed.NewPod("next", "1").Obj()))
			must(t, f.pods.WaitBound(f.ctx, 2))
			f.waitEmpty(standby)
		})
	}
}
