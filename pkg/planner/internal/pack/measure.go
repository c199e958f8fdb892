package pack

import (
	"cmp"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// measure sets bulk and unit, and sorts the classes.
//
// A resource counts by its pressure: how full it would be if every class spread
// evenly over its pools. So a device that everyone wants outweighs idle memory.
func (s *search) measure() {
	supply, demand := s.poolVectors(), s.poolVectors()
	for _, node := range s.Nodes {
		for r := range node.Capacity {
			supply[node.Pool][r] += float64(node.Free(r))
		}
	}
	within := make([][]float64, len(s.Classes))
	for _, c := range s.hardestFirst {
		class := &s.Classes[c]
		within[c] = make([]float64, s.resources)
		for r := model.Balanced; r < s.resources; r++ {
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

	s.unit = s.poolVectors()
	for pool, unit := range s.unit {
		for r, capacity := range s.Nodes[s.Pools[pool].Nodes[0]].Capacity {
			if capacity > 0 && supply[pool][r] > 0 {
				unit[r] = min(1, 0.02+demand[pool][r]/supply[pool][r]) / float64(capacity)
			}
		}
	}

	// hardness is the mean of the largest part of a node that a pod takes.
	hardness := make([]float64, len(s.Classes))
	s.bulk = make([]float64, len(s.Classes))
	typical := s.typicalUnit(supply, demand)
	for _, c := range s.hardestFirst {
		class := &s.Classes[c]
		for r := model.Balanced; r < s.resources; r++ {
			if class.Request[r] > 0 {
				s.bulk[c] += float64(class.Request[r]) * typical[r]
				hardness[c] = max(hardness[c], float64(class.Request[r])*float64(s.reach[c])/within[c][r])
			}
		}
	}
	slices.SortStableFunc(s.hardestFirst, func(a, b int32) int {
		return cmp.Or(cmp.Compare(hardness[b], hardness[a]), cmp.Compare(s.reach[a], s.reach[b]))
	})
	s.biggestFirst = slices.SortedStableFunc(slices.Values(s.hardestFirst), func(a, b int32) int {
		return cmp.Or(cmp.Compare(s.Classes[b].Size(), s.Classes[a].Size()), cmp.Compare(s.reach[a], s.reach[b]))
	})
}

// typicalUnit is what one of each resource weighs in the cluster as a whole.
func (s *search) typicalUnit(supply, demand [][]float64) []float64 {
	typical := make([]float64, s.resources)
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

func (s *search) poolVectors() [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, len(s.Pools)*s.resources), s.resources))
}
