package ordinary

import (
	"context"
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/sets"
	"k8s.io/klog/v2"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/interpodaffinity"

	"github.com/makespan-scheduler/makespan/pkg/internal/claim"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// unplanPartners takes those pods out of the plan that matter to a later unplanned pod in
// a way that room kept on one node cannot show. In kube-scheduler's queue they would have
// had a node by then.
func (r *Round) unplanPartners(ctx context.Context, queue []planner.Pod) {
	if len(r.Unplanned) == 0 {
		return
	}
	unplanned, planned := r.unplannedUIDs(), sets.New[types.UID]()
	for _, placement := range r.Placements {
		planned.Insert(placement.Pod.UID)
	}
	r.Unplanned = slices.Clip(r.Unplanned)
	behind := later{profile: r.planning.Profile, known: sets.New[string]()}
	for _, pod := range slices.Backward(queue) {
		if planned.Has(pod.UID) {
			if why := behind.concern(ctx, pod.Pod); why != "" {
				unplanned.Insert(pod.UID)
				r.Unplanned = append(r.Unplanned, planner.Unplanned{Pod: pod.Pod, Reason: "a later pod that cannot be planned " + why})
			}
		}
		if unplanned.Has(pod.UID) {
			behind.add(pod.Pod)
		}
	}
	r.Placements = slices.DeleteFunc(slices.Clone(r.Placements), func(p planner.Placement) bool { return unplanned.Has(p.Pod.UID) })
}

// later is the unplanned pods behind some place in the queue.
type later struct {
	profile framework.Framework
	// pods has one of each namespace and labels, and joins and avoids each term once.
	pods          []*v1.Pod
	joins, avoids []fwk.AffinityTerm
	known         sets.Set[string]
	stakes        claim.Stakes
}

func (l *later) add(pod *v1.Pod) {
	isNew := func(key ...any) bool {
		text := fmt.Sprint(key...)
		defer l.known.Insert(text)
		return !l.known.Has(text)
	}
	if l.stakes.Add(l.profile, pod); isNew(pod.Namespace, pod.Labels) {
		l.pods = append(l.pods, pod)
	}
	joins, avoids := termsOf(pod)
	for i, term := range slices.Concat(joins, avoids) {
		switch isJoin := i < len(joins); {
		case !isNew(isJoin, sets.List(term.Namespaces), term.NamespaceSelector, "|", term.Selector):
		case isJoin:
			l.joins = append(l.joins, term)
		default:
			l.avoids = append(l.avoids, term)
		}
	}
}

// concern says what one of the pods has to do with an earlier one, or is empty.
func (l *later) concern(ctx context.Context, pod *v1.Pod) string {
	if len(l.pods) == 0 {
		return ""
	}
	_, avoids := termsOf(pod)
	switch {
	case l.meetsAny(ctx, pod, l.joins):
		return "must run beside it"
	case l.meetsAny(ctx, pod, l.avoids) || len(avoids) > 0 && slices.ContainsFunc(l.pods, func(other *v1.Pod) bool { return l.meetsAny(ctx, other, avoids) }):
		return "must keep its distance from it"
	case l.stakes.Rivals(l.profile, pod):
		return "might take its devices or volumes"
	}
	return ""
}

// termsOf returns the hard rules of a pod that reach beyond its own node.
func termsOf(pod *v1.Pod) (joins, avoids []fwk.AffinityTerm) {
	// A pod with a bad term fails in its own cycle.
	if info, _ := framework.NewPodInfo(pod); info != nil {
		joins = info.GetRequiredAffinityTerms()
		avoids = slices.DeleteFunc(info.GetRequiredAntiAffinityTerms(), func(term fwk.AffinityTerm) bool { return term.TopologyKey == v1.LabelHostname })
	}
	for _, spread := range pod.Spec.TopologySpreadConstraints {
		if selector, err := metav1.LabelSelectorAsSelector(spread.LabelSelector); err == nil && spread.WhenUnsatisfiable == v1.DoNotSchedule {
			avoids = append(avoids, fwk.AffinityTerm{Namespaces: sets.New(pod.Namespace), Selector: selector, NamespaceSelector: labels.Nothing()})
		}
	}
	return joins, avoids
}

func (l *later) meetsAny(ctx context.Context, pod *v1.Pod, terms []fwk.AffinityTerm) bool {
	return slices.ContainsFunc(terms, func(term fwk.AffinityTerm) bool {
		if !term.Selector.Matches(labels.Set(pod.Labels)) {
			return false
		}
		namespaces := l.profile.SharedInformerFactory().Core().V1().Namespaces().Lister()
		return term.Matches(pod, interpodaffinity.GetNamespaceLabelsSnapshot(klog.FromContext(ctx), pod.Namespace, namespaces))
	})
}
