package wishes

import (
	"fmt"
	"math"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/names"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/census"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// addSpreads gives a class its ScheduleAnyway constraints or, if replicas is set, the profile's.
//
// Upstream's raw score is linear in each domain's count, and is scaled by its highest
// value. We scale by the highest that it could have, with all pods in one domain.
func (b *builder) addSpreads(c int32, replicas labels.Selector) {
	pod, points := b.Samples[c].GetPod(), b.scoring.Points[names.PodTopologySpread]
	kind, all := model.Spread, pod.Spec.TopologySpreadConstraints
	if replicas != nil {
		kind, all = model.DefaultSpread, b.scoring.DefaultSpread
	}
	constraints, needed := census.Constraints(all, v1.ScheduleAnyway)
	if points == 0 || len(constraints) == 0 {
		return
	}
	lenient := replicas != nil && b.scoring.SystemSpread
	if lenient {
		needed = nil
	}
	if nodes := b.lacking(needed); nodes != nil {
		b.Problem.Classes[c].Tiers = append(b.Problem.Classes[c].Tiers, model.Tier{Kind: kind, Nodes: nodes, Cost: points})
	}

	var wishes []model.Wish
	highest := 0.0
	for _, constraint := range constraints {
		t, selector := b.spreadTopology(constraint.TopologyKey, lenient), replicas
		if t.Domains == 0 {
			continue
		}
		if selector == nil {
			selector = census.SpreadSelector(pod, &constraint)
		}
		key, includes := b.SpreadNodes(pod, &constraint)
		match := census.Spread(pod.Namespace, selector)
		k := b.matching(fmt.Sprintf("%s among %q of %q %s", key, needed, pod.Namespace, census.SelectorKey(selector)), t, match, func(k int) {
			b.CountRunning(k, match, func(node *v1.Node) bool { return includes(node) && census.HasLabels(node, needed) })
		})
		wish := model.Wish{Kind: kind, Counted: k, Weight: math.Log(float64(t.Domains + 2)), Self: slices.Contains(b.feeders[k], c), MaxSkew: constraint.MaxSkew, Points: points}
		wishes, highest = append(wishes, wish), highest+wish.Weight*float64(max(1, b.pods(k)-1))+float64(constraint.MaxSkew-1)
	}
	for _, wish := range wishes {
		wish.Weight = max(model.Grain, inGrains(points*wish.Weight/highest)-model.Grain)
		b.own(c, b.wish(fmt.Sprint(wish), wish, !wish.Self))
	}
}

// spreadTopology is by node for the hostname, as upstream's is. With lenient, the nodes
// that lack a label which others have are one more domain. Upstream counts no pod there,
// and so draws a whole workload to them.
func (b *builder) spreadTopology(key string, lenient bool) *model.Topology {
	switch {
	case key == v1.LabelHostname:
		return b.ByNode()
	case lenient && b.ByLabel(key).Domains > 0:
		return b.Topology("label or none "+key, func(node *v1.Node) (string, bool) { return node.Labels[key], true })
	}
	return b.ByLabel(key)
}

// lacking returns the nodes that lack any of the labels, which get no points for spread, or nil.
func (b *builder) lacking(keys []string) *model.NodeSet {
	key := fmt.Sprintf("%q", keys)
	nodes, known := b.unlabelled[key]
	if known || len(keys) == 0 {
		return nodes
	}
	nodes = model.NewNodeSet(len(b.Nodes))
	for n, node := range b.Nodes {
		nodes.Put(int32(n), !census.HasLabels(node.Node(), keys))
	}
	if lacking := nodes.Len(); lacking == 0 || lacking == len(b.Nodes) {
		nodes = nil
	}
	b.unlabelled[key] = nodes
	return nodes
}
