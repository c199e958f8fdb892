package ordinary

import (
	"math"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/sets"
	corev1helpers "k8s.io/component-helpers/scheduling/corev1"
	fwk "k8s.io/kube-scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// lineUp chooses the pods of the line. An unplaced pod joins it if it might preempt:
// a later pod would otherwise take the room that it needs beside its victims', or
// be bound only to become one.
func (r *Round) lineUp(queue []planner.Pod) []planner.Pod {
	unplanned, unplaced := r.unplannedUIDs(), sets.New[types.UID]()
	for _, u := range r.Unplaced {
		unplaced.Insert(u.Pod.UID)
	}
	// Only the ordinary cycles can tell whether a group with an unplanned member fits.
	undecided, last := sets.New[string](), -1
	for turn, pod := range queue {
		if !unplaced.Has(pod.UID) {
			last = turn
		}
		if unplanned.Has(pod.UID) && pod.Group != "" {
			undecided.Insert(pod.Group)
		}
	}
	var line []planner.Pod
	for turn, pod := range queue {
		priority := corev1helpers.PodPriority(pod.Pod)
		switch {
		case unplanned.Has(pod.UID):
		case !unplaced.Has(pod.UID):
			continue
		case undecided.Has(pod.Group):
		case turn > last || priority <= corev1helpers.PodPriority(queue[last].Pod) && !r.Outranks(pod.Pod):
			continue
		}
		line = append(line, pod)
	}
	return line
}

func (r *Round) unplannedUIDs() sets.Set[types.UID] {
	uids := make(sets.Set[types.UID], len(r.Unplanned))
	for _, u := range r.Unplanned {
		uids.Insert(u.Pod.UID)
	}
	return uids
}

// Outranks reports whether some pod that has a node is of a lower priority than pod.
func (r *Round) Outranks(pod *v1.Pod) bool { return corev1helpers.PodPriority(pod) > r.lowestRunning() }

func (r *Round) findLowestRunning() int32 {
	lowest := int32(math.MaxInt32)
	for _, node := range r.nodes() {
		for _, pod := range node.GetPods() {
			lowest = min(lowest, corev1helpers.PodPriority(pod.GetPod()))
		}
	}
	return lowest
}

func (r *Round) nodes() []fwk.NodeInfo {
	// The planner has just read this list.
	nodes, _ := r.planning.Profile.SnapshotSharedLister().NodeInfos().List()
	return nodes
}
