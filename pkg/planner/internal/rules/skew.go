package rules

import (
	"fmt"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/utils/ptr"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/census"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// addSkews adds a class's DoNotSchedule topology spread constraints.
func (b builder) addSkews(c int32) {
	pod := b.Samples[c].GetPod()
	constraints, topologyKeys := census.Constraints(pod.Spec.TopologySpreadConstraints, v1.DoNotSchedule)
	for _, constraint := range constraints {
		selector := census.SpreadSelector(pod, &constraint)
		among := fmt.Sprintf("%q among %q", constraint.TopologyKey, topologyKeys)
		labelled := b.Topology(among, func(node *v1.Node) (string, bool) {
			return node.Labels[constraint.TopologyKey], census.HasLabels(node, topologyKeys)
		})
		key, includes := b.SpreadNodes(pod, &constraint)
		key += among
		t := b.Within(key, labelled, func() *model.NodeSet { return b.prober.Where(pod, includes) })
		k, isNew := b.Counter(fmt.Sprintf("%s of %q %s", key, pod.Namespace, census.SelectorKey(selector)), t)
		if isNew {
			b.Count(k, census.Spread(pod.Namespace, selector))
		}
		skew := model.Skew{Counter: k, Lead: constraint.MaxSkew, FromZero: t.Domains < int(max(1, ptr.Deref(constraint.MinDomains, 1)))}
		skew.Rule = fmt.Sprintf("its topology spread over %s with maxSkew %d", constraint.TopologyKey, constraint.MaxSkew)
		if skew.FromZero && t.Domains > 0 {
			skew.Rule += fmt.Sprintf(" and minDomains %d (the nodes make up only %d, so each may have only %d)", *constraint.MinDomains, t.Domains, constraint.MaxSkew)
		}
		if selector.Matches(labels.Set(pod.Labels)) {
			skew.Lead--
		}
		b.Problem.Classes[c].Skews = append(b.Problem.Classes[c].Skews, skew)
	}
}
