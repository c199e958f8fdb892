package placement

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// heaps keeps each pool's nodes in order of their heat, for each resource that has
// been asked about. Most changes are undone at once, so it catches up only when asked.
type heaps struct {
	axes    []*axis
	touched []int32
	stale   []bool
}

// axis is the heaps for one resource.
type axis struct {
	resource int
	// heat orders the nodes, and tie those of equal heat.
	heat, tie []float64
	heaps     [][]int32
	// slot is each node's position in its heap.
	slot []int32
}

func (h *heaps) touch(n int32) {
	if h.stale != nil && !h.stale[n] {
		h.stale[n], h.touched = true, append(h.touched, n)
	}
}

// Heat is a node's share of a resource. For Crowding it also has the share of
// memory if that is balanced beside CPU, as upstream's scoring has.
func (p *Placement) Heat(resource int, n int32) float64 {
	if resource == model.Crowding && len(p.Balanced) > 1 {
		return p.Share(model.Crowding, n) + p.Share(model.Memory, n)
	}
	return p.Share(resource, n)
}

// Coolest returns a pool's nodes as a binary heap, in which no node has more Heat
// than those below it. It is a view, valid until the placement changes.
func (p *Placement) Coolest(resource int, pool int32) []int32 {
	h := &p.heaps
	for _, n := range h.touched {
		h.stale[n] = false
		for _, a := range h.axes {
			a.read(p, n)
			a.fix(a.heaps[p.Nodes[n].Pool], int(a.slot[n]))
		}
	}
	h.touched = h.touched[:0]
	for _, a := range h.axes {
		if a.resource == resource {
			return a.heaps[pool]
		}
	}
	a := p.newAxis(resource)
	h.axes, h.stale = append(h.axes, a), make([]bool, len(p.Nodes))
	return a.heaps[pool]
}

func (p *Placement) newAxis(resource int) *axis {
	nodes := len(p.Nodes)
	a := &axis{resource, make([]float64, nodes), make([]float64, nodes), make([][]int32, len(p.Pools)), make([]int32, nodes)}
	for i, pool := range p.Pools {
		heap := slices.Clone(pool.Nodes)
		for at, n := range heap {
			a.slot[n] = int32(at)
			a.read(p, n)
		}
		for at := len(heap)/2 - 1; at >= 0; at-- {
			a.sink(heap, at)
		}
		a.heaps[i] = heap
	}
	return a
}

func (a *axis) read(p *Placement, n int32) {
	a.heat[n], a.tie[n] = p.Heat(a.resource, n), p.Share(model.CPU, n)+p.Share(model.Memory, n)
}

func (a *axis) fix(heap []int32, at int) {
	for parent := (at - 1) / 2; at > 0 && a.cooler(heap[at], heap[parent]); at, parent = parent, (parent-1)/2 {
		a.swap(heap, at, parent)
	}
	a.sink(heap, at)
}

func (a *axis) sink(heap []int32, at int) {
	for {
		child := 2*at + 1
		if child+1 < len(heap) && a.cooler(heap[child+1], heap[child]) {
			child++
		}
		if child >= len(heap) || !a.cooler(heap[child], heap[at]) {
			return
		}
		a.swap(heap, at, child)
		at = child
	}
}

func (a *axis) cooler(n, other int32) bool {
	if a.heat[n] != a.heat[other] {
		return a.heat[n] < a.heat[other]
	}
	return a.tie[n] < a.tie[other] || a.tie[n] == a.tie[other] && n < other
}

func (a *axis) swap(heap []int32, i, j int) {
	heap[i], heap[j] = heap[j], heap[i]
	a.slot[heap[i]], a.slot[heap[j]] = int32(i), int32(j)
}
