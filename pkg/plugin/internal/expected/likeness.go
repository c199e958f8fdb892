package expected

import (
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	resourcehelper "k8s.io/component-helpers/resource"
)

// likeness is what a slot was chosen for and the filters do not check again: a pod's size
// and its preferences. Admission may make a pod differ from its template in either.
type likeness struct {
	Requests     v1.ResourceList
	Tolerations  []v1.Toleration
	Nodes        []v1.PreferredSchedulingTerm
	With, Avoids []v1.WeightedPodAffinityTerm
	Spreads      []v1.TopologySpreadConstraint
}

func likenessOf(pod *v1.Pod) *likeness {
	l := &likeness{
		Requests: resourcehelper.PodRequests(pod, resourcehelper.PodResourcesOptions{}),
		Tolerations: slices.DeleteFunc(slices.Clone(pod.Spec.Tolerations), func(toleration v1.Toleration) bool {
			return toleration.Effect != "" && toleration.Effect != v1.TaintEffectPreferNoSchedule
		}),
		Spreads: pod.Spec.TopologySpreadConstraints,
	}
	if affinity := pod.Spec.Affinity; affinity != nil {
		if affinity.NodeAffinity != nil {
			l.Nodes = affinity.NodeAffinity.PreferredDuringSchedulingIgnoredDuringExecution
		}
		if affinity.PodAffinity != nil {
			l.With = affinity.PodAffinity.PreferredDuringSchedulingIgnoredDuringExecution
		}
		if affinity.PodAntiAffinity != nil {
			l.Avoids = affinity.PodAntiAffinity.PreferredDuringSchedulingIgnoredDuringExecution
		}
	}
	return l
}

func (l *likeness) matches(pod *v1.Pod) bool { return equality.Semantic.DeepEqual(l, likenessOf(pod)) }
