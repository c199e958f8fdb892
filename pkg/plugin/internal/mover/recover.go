package mover

import (
	"slices"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/types"
	podutil "k8s.io/kubernetes/pkg/api/v1/pod"

	"github.com/makespan-scheduler/makespan/pkg/planner"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/berths"
)

// TakeOver looks after the pods that an earlier leader may have evicted. It must return before the
// first scheduling cycle. The replacement of one that is still terminating gets its way back.
// Of one that has gone there is no record, so a pod that may be its replacement goes to the front.
func (m *Mover) TakeOver() {
	// A lister fails only on a bad selector.
	pods, _ := m.Pods.List(labels.Everything())
	families := map[types.UID][]*v1.Pod{}
	for _, pod := range pods {
		if pod.Spec.SchedulerName == m.View.ProfileName() && ownerOf(pod) != "" {
			families[ownerOf(pod)] = append(families[ownerOf(pod)], pod)
		}
	}
	for _, family := range families {
		slices.SortFunc(family, func(a, b *v1.Pod) int { return b.CreationTimestamp.Compare(a.CreationTimestamp.Time) })
		for _, pod := range family {
			m.keepWayBack(pod, family)
		}
		runs := slices.ContainsFunc(family, isBound)
		for _, pod := range slices.DeleteFunc(family, isBound) {
			m.Berths.Adopt(pod)
			if _, tried := podutil.GetPodCondition(&pod.Status, v1.PodScheduled); runs && tried == nil || m.Berths.Of(pod.UID) != nil {
				m.Favour(pod.UID)
			}
		}
	}
}

func isBound(pod *v1.Pod) bool { return pod.Spec.NodeName != "" }

func (m *Mover) keepWayBack(pod *v1.Pod, family []*v1.Pod) {
	_, eviction := podutil.GetPodCondition(&pod.Status, v1.DisruptionTarget)
	if pod.DeletionTimestamp == nil || !isBound(pod) || eviction == nil || eviction.Reason != evictionReason {
		return
	}
	replaced := slices.ContainsFunc(family, func(other *v1.Pod) bool {
		return isBound(other) && other.DeletionTimestamp == nil && !other.CreationTimestamp.Before(&eviction.LastTransitionTime)
	})
	// A StatefulSet replaces a pod only once it has gone.
	if replaced && metav1.GetControllerOfNoCopy(pod).Kind != "StatefulSet" {
		return
	}
	mv := &move{Move: planner.Move{Movable: planner.Movable{Pod: pod}, From: pod.Spec.NodeName}, berth: berths.ForReplacement(pod, "", 0)}
	mv.phase, mv.deadline = evicted, pod.DeletionTimestamp.Add(landingTime)
	m.Berths.Add(mv.berth)
	m.Berths.Await(mv.berth, true)
	m.steps = append(m.steps, &step{moves: []*move{mv}, started: true, stopped: true})
}
