package objective

import (
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
)

// heat is an amount for each of a class's axes: the one or two resources by which it is spread.
type heat [2]float64

// A guide is a term that rises with a node's heat. The leading one of an objective tells
// a search which heap to go down, and when to stop.
type guide interface {
	term
	// axis is the one that says more about the price, on nodes that a pod leaves no cooler than floor.
	axis(c int32, floor heat) int
	// ceiling is the most heat that a pod may leave such a node with on an axis, at a price or less.
	ceiling(c int32, floor heat, axis int, price float64) float64
}

var crowding = []int{model.Crowding}

func axesOf(p *placement.Placement, c int32) []int {
	if p.Classes[c].Weightless {
		return crowding
	}
	return p.Balanced
}

// heatWith is a node's heat with one more pod.
func heatWith(p *placement.Placement, c, n int32) (after heat) {
	for i, r := range axesOf(p, c) {
		after[i] = p.HeatWith(r, n, p.Classes[c].Request[r])
	}
	return after
}
