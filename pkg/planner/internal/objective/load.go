package objective

import (
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
)

// load is what the terms about load share: each class's axes, which are the resources
// by which it is spread, and what a pod makes of a node's heat on them.
type load struct {
	*placement.Placement
	// perTypical is one over the mean capacity, for each balanced resource.
	perTypical [2]float64
}

var crowding = []int{model.Crowding}

func newLoad(p *placement.Placement) load {
	l := load{Placement: p}
	for i, r := range p.Balanced {
		total := 0.0
		for _, pool := range p.Pools {
			total += float64(pool.MostCapacity[r]) * float64(len(pool.Nodes))
		}
		l.perTypical[i] = float64(len(p.Nodes)) / max(1, total)
	}
	return l
}

func (l *load) axes(c int32) []int {
	if l.Classes[c].Weightless {
		return crowding
	}
	return l.Balanced
}

// after is a node's heat with one more pod.
func (l *load) after(c, n int32) (after heat) {
	for i, r := range l.axes(c) {
		after[i] = l.Heat(r, n) + placement.Part(l.Classes[c].Request[r], l.Nodes[n].Capacity[r])
	}
	return after
}

// leastAfter is at most after, for any node of a pool that is no cooler than before.
func (l *load) leastAfter(c, pool int32, before *heat) (after heat) {
	for i, r := range l.axes(c) {
		after[i] = before[i] + placement.Part(l.Classes[c].Request[r], l.Pools[pool].MostCapacity[r])
	}
	return after
}

// weights say how much of a pod is on each axis. They add up to one.
func (l *load) weights(c int32) heat {
	axes := l.axes(c)
	if len(axes) == 1 {
		return heat{1}
	}
	a, b := float64(l.Classes[c].Request[axes[0]])*l.perTypical[0], float64(l.Classes[c].Request[axes[1]])*l.perTypical[1]
	return heat{a / (a + b), b / (a + b)}
}
