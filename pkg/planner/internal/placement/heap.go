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

// HeatWith is a node's share of a resource, with more of that added. For Crowding it
// also has the share of memory if that is balanced beside CPU, as upstream's scoring has.
func (p *Placement) HeatWith(resource int, n int32, more int64) float64 {
	heat := p.ShareWith(resource, n, more)
	if resource == model.Crowding && len(p.Balanced) > 1 {
		heat += p.Share(model.Memory, n)
	}
	return heat
}

// Coolest returns a pool's nodes as a binary heap, in which no node has more heat than
// those below it, and the heat of every node. These are views, valid until the placement changes.
func (p *Placement) Coolest(resource int, pool int32) (heap []int32, heat []float64) {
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
			return a.heaps[pool], a.heat
		}
	}
	a := p.newAxis(resource)
	h.axes, h.stale = append(h.axes, a), make([]bool, len(p.Nodes))
	return a.heaps[pool], a.heat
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
	a.heat[n], a.tie[n] = p.HeatWith(a.resource, n, 0), p.Share(model.CPU, n)+p.Share(model.Memory, n)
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
