package pack

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// axis tracks the load of one resource, and keeps each pool's nodes in a heap by
// it. A pool's nodes have equal capacity, so its coolest node is at the top.
type axis struct {
	load  []int64
	heaps [][]int32
	// slot is each node's position in its heap.
	slot []int32
}

func newAxis(p *model.Problem, resource int) axis {
	a := axis{load: make([]int64, len(p.Nodes)), heaps: make([][]int32, len(p.Pools)), slot: make([]int32, len(p.Nodes))}
	for n := range p.Nodes {
		a.load[n] = p.Nodes[n].Used[resource]
	}
	for i, pool := range p.Pools {
		heap := slices.Clone(pool.Nodes)
		for at, n := range heap {
			a.slot[n] = int32(at)
		}
		for at := len(heap)/2 - 1; at >= 0; at-- {
			a.sink(heap, at)
		}
		a.heaps[i] = heap
	}
	return a
}

func (a *axis) add(pool, n int32, amount int64) {
	a.load[n] += amount
	heap, at := a.heaps[pool], int(a.slot[n])
	if amount > 0 {
		a.sink(heap, at)
		return
	}
	for parent := (at - 1) / 2; at > 0 && a.cooler(n, heap[parent]); at, parent = parent, (parent-1)/2 {
		a.swap(heap, at, parent)
	}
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
	return a.load[n] < a.load[other] || a.load[n] == a.load[other] && n < other
}

func (a *axis) swap(heap []int32, i, j int) {
	heap[i], heap[j] = heap[j], heap[i]
	a.slot[heap[i]], a.slot[heap[j]] = int32(i), int32(j)
}

// coolest returns the accepted node with the least load, at most ceiling, in the
// part of a heap below at. It looks past a node only if that node is refused.
func (a *axis) coolest(heap []int32, at int, ceiling int64, accept func(n int32) bool) int32 {
	if at >= len(heap) || a.load[heap[at]] > ceiling {
		return model.None
	}
	if accept(heap[at]) {
		return heap[at]
	}
	left := a.coolest(heap, 2*at+1, ceiling, accept)
	if left != model.None {
		ceiling = a.load[left] - 1
	}
	if right := a.coolest(heap, 2*at+2, ceiling, accept); right != model.None {
		return right
	}
	return left
}
