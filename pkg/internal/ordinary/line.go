package ordinary

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/sets"
	corev1helpers "k8s.io/component-helpers/scheduling/corev1"
	"k8s.io/klog/v2"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/interpodaffinity"

	"github.com/makespan-scheduler/makespan/pkg/internal/claim"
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
	lowestRunning := sync.OnceValue(r.lowestRunning)
	var line []planner.Pod
	for turn, pod := range queue {
		priority := corev1helpers.PodPriority(pod.Pod)
		switch {
		case unplanned.Has(pod.UID):
		case !unplaced.Has(pod.UID):
			continue
		case undecided.Has(pod.Group):
		case turn > last || priority <= corev1helpers.PodPriority(queue[last].Pod) && priority <= lowestRunning():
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

// lowestRunning is the lowest priority of a pod that has a node.
func (r *Round) lowestRunning() int32 {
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

// unplanPartners takes those pods out of the plan that a later unplanned pod must join by
// its affinity, or whose devices or volumes it might take. In kube-scheduler's queue they
// would have had a node by then.
func (r *Round) unplanPartners(ctx context.Context, queue []planner.Pod) {
	if len(r.Unplanned) == 0 {
		return
	}
	unplanned, planned := r.unplannedUIDs(), sets.New[types.UID]()
	for _, placement := range r.Placements {
		planned.Insert(placement.Pod.UID)
	}
	r.Unplanned = slices.Clip(r.Unplanned)
	var terms []fwk.AffinityTerm
	var stakes claim.Stakes
	known := sets.New[string]()
	for _, pod := range slices.Backward(queue) {
		unplan := func(why string) {
			unplanned.Insert(pod.UID)
			r.Unplanned = append(r.Unplanned, planner.Unplanned{Pod: pod.Pod, Reason: "a later pod that cannot be planned " + why})
		}
		switch {
		case !planned.Has(pod.UID):
		case r.meetsAny(ctx, pod.Pod, terms):
			unplan("must run beside it")
		case stakes.Rivals(r.planning.Profile, pod.Pod):
			unplan("might take its devices or volumes")
		}
		if !unplanned.Has(pod.UID) {
			continue
		}
		stakes.Add(r.planning.Profile, pod.Pod)
		// A pod with a bad term fails in its own cycle.
		info, _ := framework.NewPodInfo(pod.Pod)
		for _, term := range info.GetRequiredAffinityTerms() {
			if key := fmt.Sprintf("%v|%v|%v", sets.List(term.Namespaces), term.NamespaceSelector, term.Selector); !known.Has(key) {
				known.Insert(key)
				terms = append(terms, term)
			}
		}
	}
	r.Placements = slices.DeleteFunc(slices.Clone(r.Placements), func(p planner.Placement) bool { return unplanned.Has(p.Pod.UID) })
}

func (r *Round) meetsAny(ctx context.Context, pod *v1.Pod, terms []fwk.AffinityTerm) bool {
	return slices.ContainsFunc(terms, func(term fwk.AffinityTerm) bool {
		if !term.Selector.Matches(labels.Set(pod.Labels)) {
			return false
		}
		namespaces := r.planning.Profile.SharedInformerFactory().Core().V1().Namespaces().Lister()
		return term.Matches(pod, interpodaffinity.GetNamespaceLabelsSnapshot(klog.FromContext(ctx), pod.Namespace, namespaces))
	})
}
