package mover

import (
	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	podutil "k8s.io/kubernetes/pkg/api/v1/pod"

	"github.com/makespan-scheduler/makespan/pkg/planner"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/berths"
)

// TakeOver looks after the pods that an earlier leader may have evicted. It must return before the
// first scheduling cycle. One that is still terminating gets its way back, and a replacement
// that exists gets it or goes to the front of its batch.
func (m *Mover) TakeOver() {
	// A lister fails only on a bad selector.
	pods, _ := m.Pods.List(labels.Everything())
	var untried []*v1.Pod
	for _, pod := range pods {
		if pod.Spec.SchedulerName != m.View.ProfileName() || ownerOf(pod) == "" {
			continue
		}
		if _, tried := podutil.GetPodCondition(&pod.Status, v1.PodScheduled); pod.Spec.NodeName == "" && tried == nil {
			untried = append(untried, pod)
		}
		_, disrupted := podutil.GetPodCondition(&pod.Status, v1.DisruptionTarget)
		if pod.DeletionTimestamp != nil && pod.Spec.NodeName != "" && disrupted != nil && disrupted.Reason == evictionReason {
			mv := &move{Move: planner.Move{Movable: planner.Movable{Pod: pod}, From: pod.Spec.NodeName}, berth: berths.ForReplacement(pod, "", 0)}
			mv.phase, mv.deadline = evicted, pod.DeletionTimestamp.Add(landingTime)
			m.Berths.Add(mv.berth)
			m.Berths.Await(mv.berth, true)
			m.steps = append(m.steps, &step{moves: []*move{mv}, started: true, stopped: true})
		}
	}
	for _, pod := range untried {
		m.Berths.Adopt(pod)
		m.Favour(pod.UID)
	}
}
