package cluster

import (
	"slices"
	"strings"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"

	"github.com/makespan-scheduler/makespan/internal/workload"
)

// Annotations that say who has set a pod's resources after its template.
const (
	limitRangerAnnotation        = "kubernetes.io/limit-ranger"
	verticalAutoscalerAnnotation = "vpaUpdates"
)

// mayComeFrom reports whether a pod has all that a template asks of a node. Admission adds
// to pods, so what only the pod has counts as a difference just for a template that someone has
// written, and not for one that was saved along with the pod.
func mayComeFrom(pod *v1.Pod, template *v1.PodSpec, written bool) bool {
	asked, given := *template, pod.Spec
	if workload.IsDaemon(pod) {
		asked.Affinity, given.Affinity = withoutNodeAffinity(asked.Affinity), withoutNodeAffinity(given.Affinity)
	}
	has := equality.Semantic.DeepDerivative
	switch {
	case !has(asked.NodeSelector, given.NodeSelector), !has(asked.Affinity, given.Affinity),
		!has(asked.TopologySpreadConstraints, given.TopologySpreadConstraints), !has(asked.ResourceClaims, given.ResourceClaims),
		!has(asked.PriorityClassName, given.PriorityClassName), !has(asked.RuntimeClassName, given.RuntimeClassName):
		return false
	case written && given.RuntimeClassName == nil && countRules(&asked) != countRules(&given):
		return false
	}
	for _, toleration := range asked.Tolerations {
		// A RuntimeClass merges its own into them.
		if given.RuntimeClassName == nil && !slices.ContainsFunc(given.Tolerations, func(t v1.Toleration) bool { return t.MatchToleration(&toleration) }) {
			return false
		}
	}
	// A resize raises a pod's generation.
	if pod.Generation > 1 && !written || pod.Annotations[verticalAutoscalerAnnotation] != "" {
		return true
	}
	exactly := written && pod.Annotations[limitRangerAnnotation] == ""
	return hasContainers(given.Containers, asked.Containers, written, exactly) &&
		hasContainers(given.InitContainers, asked.InitContainers, written, exactly) && has(asked.Resources, given.Resources)
}

// hasContainers allows for injected containers, and for images that were sent to a mirror or pinned.
func hasContainers(given, asked []v1.Container, sameImages, exactly bool) bool {
	for i, container := range asked {
		at := slices.IndexFunc(given, func(c v1.Container) bool { return c.Name == container.Name })
		if at < 0 && len(given) != len(asked) {
			return false
		} else if at < 0 {
			at = i
		}
		image := container.Image[strings.LastIndex(container.Image, "/")+1:]
		requests, found := withDefaults(container.Resources.Requests, container.Resources.Limits), given[at].Resources.Requests
		if !equality.Semantic.DeepDerivative(requests, found) || exactly && len(requests) != len(found) || sameImages && !strings.Contains(given[at].Image, image) {
			return false
		}
	}
	return true
}

func withoutNodeAffinity(affinity *v1.Affinity) *v1.Affinity {
	if affinity == nil {
		return &v1.Affinity{}
	}
	return &v1.Affinity{PodAffinity: affinity.PodAffinity, PodAntiAffinity: affinity.PodAntiAffinity}
}

// countRules counts the hard rules about nodes and other pods, which shows that one was removed.
func countRules(spec *v1.PodSpec) int {
	count := len(spec.NodeSelector) + len(spec.TopologySpreadConstraints)
	if spec.Affinity == nil {
		return count
	}
	if nodes := spec.Affinity.NodeAffinity; nodes != nil && nodes.RequiredDuringSchedulingIgnoredDuringExecution != nil {
		for _, term := range nodes.RequiredDuringSchedulingIgnoredDuringExecution.NodeSelectorTerms {
			count += len(term.MatchExpressions)
		}
	}
	if near := spec.Affinity.PodAffinity; near != nil {
		count += len(near.RequiredDuringSchedulingIgnoredDuringExecution)
	}
	if apart := spec.Affinity.PodAntiAffinity; apart != nil {
		count += len(apart.RequiredDuringSchedulingIgnoredDuringExecution)
	}
	return count
}
