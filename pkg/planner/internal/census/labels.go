package census

import (
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/util/sets"
	fwk "k8s.io/kube-scheduler/framework"
)

// NoteTermKeys adds to keys the pod labels that a pod's affinity terms select by.
func NoteTermKeys(keys sets.Set[string], pod fwk.PodInfo) {
	for _, terms := range [...][]fwk.AffinityTerm{pod.GetRequiredAffinityTerms(), pod.GetRequiredAntiAffinityTerms()} {
		for i := range terms {
			NoteKeys(keys, terms[i].Selector)
		}
	}
	for _, terms := range [...][]fwk.WeightedAffinityTerm{pod.GetPreferredAffinityTerms(), pod.GetPreferredAntiAffinityTerms()} {
		for i := range terms {
			NoteKeys(keys, terms[i].Selector)
		}
	}
}

// NoteSpreadKeys adds to keys the pod labels that a pod's own spread constraints select by.
func NoteSpreadKeys(keys sets.Set[string], pod fwk.PodInfo) {
	for _, constraint := range pod.GetPod().Spec.TopologySpreadConstraints {
		NoteKeys(keys, SpreadSelector(pod.GetPod(), &constraint))
		keys.Insert(constraint.MatchLabelKeys...)
	}
}

// NoteKeys adds to keys the labels that a selector reads.
func NoteKeys(keys sets.Set[string], selector labels.Selector) {
	requirements, _ := selector.Requirements()
	for i := range requirements {
		keys.Insert(requirements[i].Key())
	}
}
