package wishes

import (
	"math"

	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/names"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/probe"
)

// addTiers prices PreferNoSchedule and preferred node affinity. As upstream does, it
// scales each by its highest score among the nodes that the pod fits.
func (b *builder) addTiers(c int32, grades []probe.Grade, worstRank int) {
	class := &b.Problem.Classes[c]
	var eligible, fitting []probe.Grade
	for _, grade := range grades {
		seen := false
		for n := range grade.Nodes.Common(class.Eligible) {
			if seen = true; b.Problem.Nodes[n].Copies(class.Request) > 0 {
				fitting = append(fitting, grade)
				break
			}
		}
		if seen {
			eligible = append(eligible, grade)
		}
	}
	b.addLikings(c, eligible)

	most := highest(fitting)
	add := func(kind model.Kind, points float64, part func(probe.Raw) float64) {
		least := math.Inf(1)
		for _, grade := range fitting {
			least = min(least, part(grade.Raw))
		}
		for _, grade := range fitting {
			if cost := inGrains(points * (part(grade.Raw) - least)); cost > 0 {
				// Of two pods that want a place as much, the one that kube-scheduler would serve earlier gets it.
				class.Tiers = append(class.Tiers, model.Tier{Kind: kind, Nodes: grade.Nodes, Cost: cost + model.Grain*float64(worstRank-class.Rank)})
			}
		}
	}
	add(model.SoftTaint, b.scoring.Points[names.TaintToleration], func(raw probe.Raw) float64 { return float64(raw.Taints) / float64(max(1, most.Taints)) })
	add(model.NodeAffinity, b.scoring.Points[names.NodeAffinity], func(raw probe.Raw) float64 { return -float64(raw.Affinity) / float64(max(1, most.Affinity)) })
}

// addLikings judges by all eligible nodes, so that a preferred node that is full counts as missed.
func (b *builder) addLikings(c int32, eligible []probe.Grade) {
	most := highest(eligible)
	like := func(kind model.Kind, meets func(probe.Raw) bool) {
		var sets []*model.NodeSet
		for _, grade := range eligible {
			if meets(grade.Raw) {
				sets = append(sets, grade.Nodes)
			}
		}
		b.Problem.Classes[c].Likings = append(b.Problem.Classes[c].Likings, model.Liking{Kind: kind, Nodes: model.Union(len(b.Nodes), sets)})
	}
	if most.Taints > 0 {
		like(model.SoftTaint, func(raw probe.Raw) bool { return raw.Taints == 0 })
	}
	if b.scoring.HasNodeTerms(b.Samples[c].GetPod()) {
		like(model.NodeAffinity, func(raw probe.Raw) bool { return raw.Affinity == max(1, most.Affinity) })
	}
}

func highest(grades []probe.Grade) (most probe.Raw) {
	for _, grade := range grades {
		most = probe.Raw{Taints: max(most.Taints, grade.Taints), Affinity: max(most.Affinity, grade.Affinity)}
	}
	return most
}
