package census

import (
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	utilfeature "k8s.io/apiserver/pkg/util/feature"
	schedhelper "k8s.io/component-helpers/scheduling/corev1"
	"k8s.io/component-helpers/scheduling/corev1/nodeaffinity"
	"k8s.io/kubernetes/pkg/features"
	pluginhelper "k8s.io/kubernetes/pkg/scheduler/framework/plugins/helper"
	"k8s.io/utils/ptr"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/probe"
)

// This file counts as upstream's PodTopologySpread does, which keeps its own
// counts private. The planner's tests hold the two against each other.

// Constraints returns those of the constraints that have an action, and their topology keys.
func Constraints(all []v1.TopologySpreadConstraint, action v1.UnsatisfiableConstraintAction) (constraints []v1.TopologySpreadConstraint, topologyKeys []string) {
	for _, constraint := range all {
		if constraint.WhenUnsatisfiable == action {
			constraints, topologyKeys = append(constraints, constraint), append(topologyKeys, constraint.TopologyKey)
		}
	}
	return constraints, topologyKeys
}

// SpreadSelector is a constraint's selector, with the pod's values for its matchLabelKeys.
func SpreadSelector(pod *v1.Pod, constraint *v1.TopologySpreadConstraint) labels.Selector {
	selector, err := metav1.LabelSelectorAsSelector(constraint.LabelSelector)
	if err != nil {
		// The API server refuses such a pod.
		return labels.Nothing()
	}
	for _, key := range constraint.MatchLabelKeys {
		if value, ok := pod.Labels[key]; ok {
			own, _ := labels.SelectorFromValidatedSet(labels.Set{key: value}).Requirements()
			selector = selector.Add(own...)
		}
	}
	return selector
}

// Spread matches the pods that a spread counts: not those that are terminating, and
// none for an empty selector.
func Spread(namespace string, selector labels.Selector) Match {
	if selector.Empty() {
		selector = labels.Nothing()
	}
	return Match{selector, func(pod *v1.Pod) bool { return pod.Namespace == namespace && pod.DeletionTimestamp == nil }}
}

// HasLabels reports whether a node has every one of the labels.
func HasLabels(node *v1.Node, keys []string) bool {
	return !slices.ContainsFunc(keys, func(key string) bool { return !labels.Set(node.Labels).Has(key) })
}

// SpreadNodes returns which nodes count in a pod's constraint: those that its policies
// include. The key is equal where the answers are.
func (c *Census) SpreadNodes(pod *v1.Pod, constraint *v1.TopologySpreadConstraint) (key string, includes func(*v1.Node) bool) {
	var honored v1.Pod
	if ptr.Deref(constraint.NodeAffinityPolicy, v1.NodeInclusionPolicyHonor) == v1.NodeInclusionPolicyHonor {
		honored.Spec.NodeSelector, honored.Spec.Affinity = pod.Spec.NodeSelector, pod.Spec.Affinity
	}
	byTaints := ptr.Deref(constraint.NodeTaintsPolicy, v1.NodeInclusionPolicyIgnore) == v1.NodeInclusionPolicyHonor
	if byTaints {
		honored.Spec.Tolerations = pod.Spec.Tolerations
	}
	affinity := nodeaffinity.GetRequiredNodeAffinity(&honored)
	comparisons := utilfeature.DefaultFeatureGate.Enabled(features.TaintTolerationComparisonOperators)
	key = fmt.Sprintf("spread %q %t %q", constraint.TopologyKey, byTaints, probe.StaticKey(&honored))
	return key, func(node *v1.Node) bool {
		if matches, _ := affinity.Match(node); !matches {
			return false
		}
		_, untolerated := schedhelper.FindMatchingUntoleratedTaint(
			c.Logger, node.Spec.Taints, pod.Spec.Tolerations, pluginhelper.DoNotScheduleTaintsFilterFunc(), comparisons)
		return !byTaints || !untolerated
	}
}
