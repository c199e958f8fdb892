package rules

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

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/probe"
)

// addSpread counts as upstream's PodTopologySpread does, which keeps its own
// counts private. The planner's tests hold the two against each other.
func (b *builder) addSpread(c int) {
	pod := b.pods[c].GetPod()
	var hard []v1.TopologySpreadConstraint
	var topologyKeys []string
	for _, constraint := range pod.Spec.TopologySpreadConstraints {
		if constraint.WhenUnsatisfiable == v1.DoNotSchedule {
			hard, topologyKeys = append(hard, constraint), append(topologyKeys, constraint.TopologyKey)
		}
	}
	for _, constraint := range hard {
		selector := spreadSelector(pod, constraint)
		key, t := b.spreadTopology(pod, constraint, topologyKeys)
		k, isNew := b.counter(fmt.Sprintf("%s of %q %s", key, pod.Namespace, selectorKey(selector)), t)
		if isNew && !selector.Empty() {
			b.countMatches(k, func(other *v1.Pod) bool {
				return other.Namespace == pod.Namespace && other.DeletionTimestamp == nil && selector.Matches(labels.Set(other.Labels))
			})
		}
		spread := model.Spread{Counter: k, Lead: constraint.MaxSkew, FromZero: t.domains < int(max(1, ptr.Deref(constraint.MinDomains, 1)))}
		if selector.Matches(labels.Set(pod.Labels)) {
			spread.Lead--
		}
		b.problem.Classes[c].Spreads = append(b.problem.Classes[c].Spreads, spread)
	}
}

func spreadSelector(pod *v1.Pod, constraint v1.TopologySpreadConstraint) labels.Selector {
	selector, err := metav1.LabelSelectorAsSelector(constraint.LabelSelector)
	if err != nil {
		// Not reached: PreFilter has refused such a pod.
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

// spreadTopology has only the nodes that carry every one of the pod's topology
// keys and that the constraint's policies include.
func (b *builder) spreadTopology(pod *v1.Pod, constraint v1.TopologySpreadConstraint, topologyKeys []string) (string, topology) {
	byAffinity := ptr.Deref(constraint.NodeAffinityPolicy, v1.NodeInclusionPolicyHonor) == v1.NodeInclusionPolicyHonor
	byTaints := ptr.Deref(constraint.NodeTaintsPolicy, v1.NodeInclusionPolicyIgnore) == v1.NodeInclusionPolicyHonor
	key := fmt.Sprintf("spread %q among %q %t %t %q", constraint.TopologyKey, topologyKeys, byAffinity, byTaints, probe.StaticKey(pod))
	affinity := nodeaffinity.GetRequiredNodeAffinity(pod)
	comparisons := utilfeature.DefaultFeatureGate.Enabled(features.TaintTolerationComparisonOperators)
	return key, b.topology(key, func(node *v1.Node) (string, bool) {
		if slices.ContainsFunc(topologyKeys, func(key string) bool { return !labels.Set(node.Labels).Has(key) }) {
			return "", false
		}
		if matches, _ := affinity.Match(node); byAffinity && !matches {
			return "", false
		}
		_, untolerated := schedhelper.FindMatchingUntoleratedTaint(
			b.Logger, node.Spec.Taints, pod.Spec.Tolerations, pluginhelper.DoNotScheduleTaintsFilterFunc(), comparisons)
		return node.Labels[constraint.TopologyKey], !byTaints || !untolerated
	})
}
