package snug

import (
	"math"
	"math/rand/v2"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
)

// Style is a way to pack.
type Style struct {
	// Alignment, from 0 to 1, is how much a snug node is one whose resources stay in step.
	Alignment float64
	// Noise, if set, makes the choice of a node partly random.
	Noise *rand.Rand
}

// Plain weighs a tight fit and resources in step alike.
var Plain = Style{Alignment: 0.5}

// Snuggest returns the node of the pools that a pod fits with the least waste, or
// None, and how many nodes it looked at.
func (g *Gauge) Snuggest(p *placement.Placement, style Style, pod placement.Pod, pools []int32) (best int32, looks int) {
	// Beyond this many nodes that fit, a better one is not worth the look.
	const enough = 256
	request := p.Classes[pod.Class].Request
	best, least, found := int32(model.None), math.Inf(1), 0
	for _, pool := range pools {
		for _, n := range p.Pools[pool].Nodes {
			if looks++; !p.Fits(pod, n) {
				continue
			}
			if waste := style.waste(request, p.Free(n), g.unit[pool]); waste < least {
				best, least = n, waste
			}
			if found++; found >= enough {
				break
			}
		}
	}
	return best, looks
}

// waste is low when a request leaves little on a node, and leaves its resources
// in step: what is free of one resource is of no use once another has run out.
func (s Style) waste(request, free []int64, unit []float64) (waste float64) {
	var left, asked, product float64
	for r := model.Limited; r < len(request); r++ {
		has, wants := float64(max(free[r], 0))*unit[r], float64(request[r])*unit[r]
		left, asked, product = left+has*has, asked+wants*wants, product+has*wants
	}
	if product > 0 {
		misaligned := 1 - product/math.Sqrt(left*asked)
		waste = s.Alignment*misaligned + (1-s.Alignment)*math.Sqrt(left)
	}
	if s.Noise != nil {
		waste += s.Noise.Float64()
	}
	return waste
}
