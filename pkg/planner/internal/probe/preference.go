package probe

import (
	"context"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/sets"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/names"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// HasSoftTaints reports whether any node asks pods to prefer others.
func (p *Prober) HasSoftTaints() bool {
	return slices.ContainsFunc(p.nodes, func(node fwk.NodeInfo) bool {
		return slices.ContainsFunc(node.Node().Spec.Taints, func(taint v1.Taint) bool {
			return taint.Effect == v1.TaintEffectPreferNoSchedule
		})
	})
}

// Preference scores a pod's eligible nodes with the plugins for soft constraints.
// It returns nil if they are all alike, or cannot be scored: a tie then stays a tie.
func (p *Prober) Preference(ctx context.Context, pod *v1.Pod, eligible *model.NodeSet, softTaints bool) []int32 {
	scorers := softScorers(pod, softTaints)
	if scorers.Len() == 0 || eligible.Len() < 2 {
		return nil
	}
	indices := slices.Collect(eligible.All())
	nodes := make([]fwk.NodeInfo, len(indices))
	for i, n := range indices {
		nodes[i] = p.nodes[n]
	}
	p.Calls += len(nodes)
	c, status := p.begin(ctx, pod)
	if !status.IsSuccess() || !p.profile.RunPreScorePlugins(ctx, c.state, pod, nodes).IsSuccess() {
		return nil
	}
	others := pluginNames(p.profile.ListPlugins().Score).Difference(scorers)
	c.state.SetSkipScorePlugins(others.Union(c.state.GetSkipScorePlugins()))
	scores, status := p.profile.RunScorePlugins(ctx, c.state, pod, nodes)
	if !status.IsSuccess() || !slices.ContainsFunc(scores, func(score fwk.NodePluginScores) bool {
		return score.TotalScore != scores[0].TotalScore
	}) {
		return nil
	}
	preference := make([]int32, len(p.nodes))
	for i, score := range scores {
		preference[indices[i]] = int32(score.TotalScore)
	}
	return preference
}

func softScorers(pod *v1.Pod, softTaints bool) sets.Set[string] {
	scorers := sets.New[string]()
	if softTaints {
		scorers.Insert(names.TaintToleration)
	}
	if slices.ContainsFunc(pod.Spec.TopologySpreadConstraints, func(c v1.TopologySpreadConstraint) bool {
		return c.WhenUnsatisfiable == v1.ScheduleAnyway
	}) {
		scorers.Insert(names.PodTopologySpread)
	}
	if a := pod.Spec.Affinity; a != nil {
		if a.NodeAffinity != nil && len(a.NodeAffinity.PreferredDuringSchedulingIgnoredDuringExecution) > 0 {
			scorers.Insert(names.NodeAffinity)
		}
		if a.PodAffinity != nil && len(a.PodAffinity.PreferredDuringSchedulingIgnoredDuringExecution) > 0 ||
			a.PodAntiAffinity != nil && len(a.PodAntiAffinity.PreferredDuringSchedulingIgnoredDuringExecution) > 0 {
			scorers.Insert(names.InterPodAffinity)
		}
	}
	return scorers
}
