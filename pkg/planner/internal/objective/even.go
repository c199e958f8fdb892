package objective

import (
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
)

// even prices a pod by its node's share of each balanced resource, as far as the pod
// uses it. A pod that needs CPU thus avoids busy CPUs, even if memory sets every load.
type even struct {
	*placement.Placement
	// weights say how much of each class is on each axis. They add up to one.
	weights []heat
}

func newEven(p *placement.Placement) *even {
	var total heat
	for i, r := range p.Balanced {
		for _, pool := range p.Pools {
			total[i] += float64(pool.MostCapacity[r]) * float64(len(pool.Nodes))
		}
	}
	t := &even{p, make([]heat, len(p.Classes))}
	for c := range int32(len(p.Classes)) {
		if t.weights[c] = (heat{1}); len(axesOf(p, c)) > 1 {
			request := p.Classes[c].Request
			a, b := float64(request[p.Balanced[0]])/max(1, total[0]), float64(request[p.Balanced[1]])/max(1, total[1])
			t.weights[c] = heat{a / (a + b), b / (a + b)}
		}
	}
	return t
}

func (t *even) price(c, n int32) float64 {
	after, weights := heatWith(t.Placement, c, n), &t.weights[c]
	// The conversions keep a compiler from fusing these, which would break ties by platform.
	return float64(weights[0]*after[0]) + float64(weights[1]*after[1])
}

func (t *even) axis(c int32, _ heat) int { return int(oneIf(t.weights[c][1] > t.weights[c][0])) }

func (t *even) ceiling(c int32, floor heat, axis int, price float64) float64 {
	weights := &t.weights[c]
	return (price - float64(weights[1-axis]*floor[1-axis])) / weights[axis]
}

// other breaks ties by CPU and memory, for when they are not both balanced.
type other struct{ *placement.Placement }

func (t other) price(_, n int32) float64 { return t.Share(model.CPU, n) + t.Share(model.Memory, n) }
