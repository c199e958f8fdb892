package pack

import (
	"math"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/bound"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// fillBest fills the cluster in two styles and keeps the better. Best fit suits
// nodes that hold few pods; with many, keeping the resources in step matters more.
func (s *search) fillBest() {
	before := s.save()
	s.clear()
	quotas := s.relax(s.hardestFirst)
	s.restore(before)
	best := s.alignment
	for _, s.alignment = range []float64{0.3, 0.98} {
		if !s.complete() && s.tryAfresh(func() { s.fill(s.hardestFirst, quotas) }) {
			best = s.alignment
		}
	}
	s.alignment = best
}

// fill packs classes tightly, hardest first, each into the pools that a
// fractional solution gives it. Only then may the rest take what is left.
func (s *search) fill(classes []int32, quotas [][]bound.Quota) {
	for _, c := range classes {
		for _, quota := range quotas[c] {
			pools := []int32{quota.Pool}
			s.placeUpTo(c, quota.Count, func(p pod) int32 { return s.snuggestFor(p, pools) })
		}
	}
	s.placeEach(s.leastBulkFirst(classes), s.packClass)
	s.dropShortGroups(classes)
}

func (s *search) packClass(c int32) {
	s.placeUpTo(c, s.missing(c), func(p pod) int32 { return s.snuggestFor(p, s.Classes[c].Pools) })
}

// snuggestFor returns the node of the pools that a pod fits with the least waste.
func (s *search) snuggestFor(p pod, pools []int32) int32 {
	// Beyond this many nodes that fit, a better one is not worth the look.
	const enough = 256
	request := s.Classes[p.class].Request
	best, least, found := int32(model.None), math.Inf(1), 0
	for _, pool := range pools {
		nodes := s.Pools[pool].Nodes
		for _, n := range nodes {
			s.work++
			if !s.fits(p, n) {
				continue
			}
			waste := s.waste(request, n)
			if s.restarting {
				waste += s.random.Float64()
			}
			if waste < least {
				best, least = n, waste
			}
			if found++; found >= enough {
				break
			}
		}
	}
	return best
}

// waste is low when a request leaves little on a node, and leaves its resources
// in step: what is free of one resource is of no use once another has run out.
func (s *search) waste(request []int64, n int32) float64 {
	free, unit := s.freeOn(n), s.unit[s.Nodes[n].Pool]
	var left, asked, product float64
	for r := model.Balanced; r < len(request); r++ {
		has, wants := float64(max(free[r], 0))*unit[r], float64(request[r])*unit[r]
		left, asked, product = left+has*has, asked+wants*wants, product+has*wants
	}
	if product == 0 {
		return 0
	}
	misaligned := 1 - product/math.Sqrt(left*asked)
	return s.alignment*misaligned + (1-s.alignment)*math.Sqrt(left)
}
