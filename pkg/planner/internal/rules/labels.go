package rules

import (
	"slices"

	"k8s.io/apimachinery/pkg/util/sets"
	fwk "k8s.io/kube-scheduler/framework"
	schedutil "k8s.io/kubernetes/pkg/scheduler/util"
)

// NoteLabelKeys adds to keys the pod labels that a pod's rules, hard or soft, select by.
func NoteLabelKeys(keys sets.Set[string], pod fwk.PodInfo) {
	terms := slices.Concat(pod.GetRequiredAffinityTerms(), pod.GetRequiredAntiAffinityTerms())
	for _, weighted := range slices.Concat(pod.GetPreferredAffinityTerms(), pod.GetPreferredAntiAffinityTerms()) {
		terms = append(terms, weighted.AffinityTerm)
	}
	for _, constraint := range pod.GetPod().Spec.TopologySpreadConstraints {
		terms = append(terms, fwk.AffinityTerm{Selector: spreadSelector(pod.GetPod(), constraint)})
		keys.Insert(constraint.MatchLabelKeys...)
	}
	for _, term := range terms {
		requirements, _ := term.Selector.Requirements()
		for _, requirement := range requirements {
			keys.Insert(requirement.Key())
		}
	}
}

// Count is how many hard rules a pod has. Each may cost a pass over the cluster.
func Count(pod fwk.PodInfo) int {
	return len(pod.GetRequiredAffinityTerms()) + len(pod.GetRequiredAntiAffinityTerms()) +
		len(pod.GetPod().Spec.TopologySpreadConstraints) + len(schedutil.GetHostPorts(pod.GetPod()))
}
