// Package snug is for when room is short: it weighs how much of the scarce room a
// pod takes, and finds the node where it wastes the least.
package snug

import (
	"cmp"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// Gauge is what follows from a problem's sizes. It never changes.
type Gauge struct {
	problem *model.Problem
	// These list only the classes that have a pool. ByRank and ByGroup are parts of HardestFirst.
	HardestFirst, BiggestFirst []int32
	ByRank, ByGroup            [][]int32
	// Followers has, for each counter, the classes that need it to be positive.
	Followers [][]int32
	// Bulk is how much of the scarce room one pod of each class takes.
	Bulk []float64
	// unit scales each pool's resources so that a node's capacity is about one.
	unit [][]float64
}

// NewGauge measures an indexed problem that has a class.
func NewGauge(p *model.Problem) *Gauge {
	g := &Gauge{problem: p, ByRank: make([][]int32, p.Ranks()), ByGroup: make([][]int32, len(p.Groups)), Followers: make([][]int32, len(p.Counters))}
	for c := range p.Classes {
		if len(p.Classes[c].Pools) > 0 {
			g.HardestFirst = append(g.HardestFirst, int32(c))
		}
	}
	g.measure()
	sizes := g.sizes()
	g.BiggestFirst = slices.SortedStableFunc(slices.Values(g.HardestFirst), func(a, b int32) int {
		return cmp.Or(cmp.Compare(sizes[b], sizes[a]), cmp.Compare(p.Classes[a].Breadth, p.Classes[b].Breadth))
	})
	for _, c := range g.HardestFirst {
		class := &p.Classes[c]
		g.ByRank[class.Rank] = append(g.ByRank[class.Rank], c)
		if class.Group != model.None {
			g.ByGroup[class.Group] = append(g.ByGroup[class.Group], c)
		}
		for _, k := range class.Needs {
			g.Followers[k] = append(g.Followers[k], c)
		}
	}
	return g
}

// sizes is each class's greatest share of a balanced resource in the whole cluster.
func (g *Gauge) sizes() []float64 {
	sizes := make([]float64, len(g.problem.Classes))
	for _, r := range g.problem.Balanced {
		total := 0.0
		for _, node := range g.problem.Nodes {
			total += float64(node.Capacity[r])
		}
		for _, c := range g.HardestFirst {
			sizes[c] = max(sizes[c], float64(g.problem.Classes[c].Request[r])/max(1, total))
		}
	}
	return sizes
}

// LeastBulkFirst sorts classes by rank, and then so that the most pods get in.
func (g *Gauge) LeastBulkFirst(classes []int32) []int32 {
	return slices.SortedStableFunc(slices.Values(classes), func(a, b int32) int {
		return cmp.Or(cmp.Compare(g.problem.Classes[a].Rank, g.problem.Classes[b].Rank), cmp.Compare(g.Bulk[a], g.Bulk[b]))
	})
}

// measure sets Bulk and unit, and sorts HardestFirst.
//
// A resource counts by its pressure: how full it would be if every class spread
// evenly over its pools. So a device that everyone wants outweighs idle memory.
func (g *Gauge) measure() {
	supply, demand := g.poolVectors(), g.poolVectors()
	for _, node := range g.problem.Nodes {
		for r := range node.Capacity {
			supply[node.Pool][r] += float64(node.Free(r))
		}
	}
	within := make([][]float64, len(g.problem.Classes))
	for _, c := range g.HardestFirst {
		class := &g.problem.Classes[c]
		within[c] = make([]float64, g.problem.Resources())
		for r := model.Limited; r < g.problem.Resources(); r++ {
			if class.Request[r] == 0 {
				continue
			}
			for _, pool := range class.Pools {
				within[c][r] += supply[pool][r]
			}
			for _, pool := range class.Pools {
				demand[pool][r] += float64(class.Count) * float64(class.Request[r]) * supply[pool][r] / within[c][r]
			}
		}
	}

	g.unit = g.poolVectors()
	for pool, unit := range g.unit {
		for r, capacity := range g.problem.Nodes[g.problem.Pools[pool].Nodes[0]].Capacity {
			if capacity > 0 && supply[pool][r] > 0 {
				unit[r] = min(1, 0.02+demand[pool][r]/supply[pool][r]) / float64(capacity)
			}
		}
	}

	// hardness is the mean of the largest part of a node that a pod takes.
	hardness := make([]float64, len(g.problem.Classes))
	g.Bulk = make([]float64, len(g.problem.Classes))
	typical := g.typicalUnit(supply, demand)
	for _, c := range g.HardestFirst {
		class := &g.problem.Classes[c]
		for r := model.Limited; r < g.problem.Resources(); r++ {
			if class.Request[r] > 0 {
				g.Bulk[c] += float64(class.Request[r]) * typical[r]
				hardness[c] = max(hardness[c], float64(class.Request[r])*float64(class.Breadth)/within[c][r])
			}
		}
	}
	slices.SortStableFunc(g.HardestFirst, func(a, b int32) int {
		return cmp.Or(cmp.Compare(hardness[b], hardness[a]), cmp.Compare(g.problem.Classes[a].Breadth, g.problem.Classes[b].Breadth))
	})
}

// typicalUnit is what one of each resource weighs in the cluster as a whole.
func (g *Gauge) typicalUnit(supply, demand [][]float64) []float64 {
	typical := make([]float64, g.problem.Resources())
	for r := range typical {
		var has, wanted float64
		for pool := range supply {
			has, wanted = has+supply[pool][r], wanted+demand[pool][r]
		}
		if has > 0 {
			pressure := 0.02 + wanted/has
			typical[r] = pressure * pressure / has
		}
	}
	return typical
}

func (g *Gauge) poolVectors() [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, len(g.problem.Pools)*g.problem.Resources()), g.problem.Resources()))
}
