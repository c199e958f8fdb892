package placement

import (
	"encoding/binary"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// Step is one pod on one node.
type Step struct{ Class, Node int32 }

// Layout is a copy of a placement, to go back to or to hand on.
type Layout struct {
	// Shares has the nodes of each class in increasing order, Order's pods included.
	Shares [][]model.Share
	// Order has the pods whose rules hold only in this sequence.
	Order []Step
}

// Shares is where each class is, with nodes in increasing order.
func (p *Placement) Shares() [][]model.Share {
	shares := make([][]model.Share, len(p.Classes))
	for n, held := range p.held {
		for _, h := range held {
			shares[h.Class] = append(shares[h.Class], model.Share{Node: int32(n), Count: int(h.Count)})
		}
	}
	return shares
}

// Save returns the present layout.
func (p *Placement) Save() Layout { return Layout{p.Shares(), p.resolvedOrder()} }

// Only returns the part of a layout that keep accepts.
func (l Layout) Only(keep func(c int32) bool) Layout {
	part := Layout{slices.Clone(l.Shares), slices.DeleteFunc(slices.Clone(l.Order), func(step Step) bool { return !keep(step.Class) })}
	for c := range part.Shares {
		if !keep(int32(c)) {
			part.Shares[c] = nil
		}
	}
	return part
}

// Clear takes out every pod, and ends every mark.
func (p *Placement) Clear() {
	p.removeAll(func(int32) bool { return true })
	p.order = nil
	p.Commit()
}

func (p *Placement) removeAll(remove func(c int32) bool) {
	for n := range p.held {
		for i := len(p.held[n]) - 1; i >= 0; i-- {
			if h := p.held[n][i]; remove(h.Class) {
				p.apply(h.Class, int32(n), -h.Count)
			}
		}
	}
}

// Restore replaces the pods by a layout's, and ends every mark.
func (p *Placement) Restore(l Layout) {
	p.Clear()
	for c, shares := range l.Shares {
		for _, share := range shares {
			p.apply(int32(c), share.Node, int32(share.Count))
		}
	}
	p.order = slices.Clone(l.Order)
}

// resolvedOrder is the order with each step's node replaced by one that now holds such a pod.
func (p *Placement) resolvedOrder() []Step {
	if len(p.order) == 0 {
		return nil
	}
	key := func(c, n int32) string {
		key := binary.AppendVarint(nil, int64(c))
		for _, k := range p.watched[c] {
			key = binary.AppendVarint(key, int64(p.counters[k].domain[n]))
		}
		return string(key)
	}
	nodes := map[string][]int32{}
	for n, held := range p.held {
		for _, h := range held {
			if p.Ordered(h.Class) {
				k := key(h.Class, int32(n))
				nodes[k] = append(nodes[k], slices.Repeat([]int32{int32(n)}, int(h.Count))...)
			}
		}
	}
	order := slices.Clone(p.order)
	for i, step := range order {
		k := key(step.Class, step.Node)
		order[i].Node, nodes[k] = nodes[k][0], nodes[k][1:]
	}
	return order
}
