package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/hack/internal/scenario"
)

// maxBars keeps an outcome on one screen.
const maxBars = 12

// pool is the nodes that share a bar.
type pool struct {
	name  string
	nodes []string
}

// poolsOf gives each node a bar if there are few. Otherwise nodes that pods
// cannot tell apart by label share one, or failing that nodes of one size.
func poolsOf(s *scenario.Scenario) []pool {
	if len(s.Nodes) <= maxBars {
		return groupBy(s.Nodes, func(node *v1.Node) string { return node.Name })
	}
	keys := selectedLabels(s.Pending)
	pools := groupBy(s.Nodes, func(node *v1.Node) string {
		values := make([]string, len(keys))
		for i, key := range keys {
			values[i] = cmp.Or(node.Labels[key], "-")
		}
		return strings.Join(values, ",")
	})
	if len(pools) == 1 || len(pools) > 2*maxBars {
		pools = groupBy(s.Nodes, func(node *v1.Node) string {
			return fmt.Sprintf("%.4g CPUs", node.Status.Allocatable.Cpu().AsApproximateFloat64())
		})
	}
	if len(pools) <= maxBars {
		return pools
	}
	slices.SortStableFunc(pools, func(a, b pool) int { return len(b.nodes) - len(a.nodes) })
	others := pool{name: "others"}
	for _, p := range pools[maxBars-1:] {
		others.nodes = append(others.nodes, p.nodes...)
	}
	return append(pools[:maxBars-1], others)
}

// groupBy keeps the order in which names first appear.
func groupBy(nodes []*v1.Node, nameOf func(*v1.Node) string) []pool {
	var pools []pool
	index := map[string]int{}
	for _, node := range nodes {
		name := nameOf(node)
		if _, ok := index[name]; !ok {
			index[name] = len(pools)
			pools = append(pools, pool{name: name})
		}
		pools[index[name]].nodes = append(pools[index[name]].nodes, node.Name)
	}
	return pools
}

// selectedLabels returns the node labels that pods require, but for the hostname.
func selectedLabels(pods []*v1.Pod) []string {
	keys := map[string]bool{}
	for _, pod := range pods {
		for key := range pod.Spec.NodeSelector {
			keys[key] = true
		}
		affinity := pod.Spec.Affinity
		if affinity == nil || affinity.NodeAffinity == nil || affinity.NodeAffinity.RequiredDuringSchedulingIgnoredDuringExecution == nil {
			continue
		}
		for _, term := range affinity.NodeAffinity.RequiredDuringSchedulingIgnoredDuringExecution.NodeSelectorTerms {
			for _, expression := range term.MatchExpressions {
				keys[expression.Key] = true
			}
		}
	}
	delete(keys, v1.LabelHostname)
	return slices.Sorted(maps.Keys(keys))
}

// loads returns the lowest and the highest load in the pool.
func (p pool) loads(load map[string]float64) (lowest, highest float64) {
	lowest = load[p.nodes[0]]
	for _, node := range p.nodes {
		lowest, highest = min(lowest, load[node]), max(highest, load[node])
	}
	return lowest, highest
}
