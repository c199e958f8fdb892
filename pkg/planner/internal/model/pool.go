package model

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// Pool is nodes that every class treats alike, but for the pods on them. They have
// the same capacity for CPU, and about the same for the rest.
type Pool struct {
	Nodes []int32
	// For each resource: the most that one node has free, and the range of capacities.
	mostFree, LeastCapacity, MostCapacity []int64
}

// Index fills in Pools and what follows from them, so that later work can follow
// the number of pools and not of nodes.
func (p *Problem) Index() {
	parts := p.partition()
	p.Pools = make([]Pool, len(parts.size))
	for n, part := range parts.of {
		node, pool := &p.Nodes[n], &p.Pools[part]
		node.Pool = part
		if pool.Nodes == nil {
			*pool = Pool{make([]int32, 0, parts.size[part]), make([]int64, len(node.Capacity)), slices.Clone(node.Capacity), slices.Clone(node.Capacity)}
		}
		pool.Nodes = append(pool.Nodes, int32(n))
		for r, capacity := range node.Capacity {
			pool.mostFree[r] = max(pool.mostFree[r], node.Free(r))
			pool.LeastCapacity[r], pool.MostCapacity[r] = min(pool.LeastCapacity[r], capacity), max(pool.MostCapacity[r], capacity)
		}
	}
	for c := range p.Classes {
		class := &p.Classes[c]
		class.Pools = nil
		for node := range p.poolLeaders(class.Eligible) {
			if pool := p.Nodes[node].Pool; p.hasRoom(&p.Pools[pool], class.Request) {
				class.Pools = append(class.Pools, pool)
			}
		}
		class.Breadth = p.breadth(class.Pools)
		class.Weightless = !slices.ContainsFunc(p.Balanced, func(r int) bool { return class.Request[r] > 0 })
	}
}

func (p *Problem) hasRoom(pool *Pool, request []int64) bool {
	return Covers(pool.mostFree, request) && slices.ContainsFunc(pool.Nodes, func(n int32) bool { return p.Nodes[n].Copies(request) > 0 })
}

func (p *Problem) breadth(pools []int32) (nodes int) {
	for _, pool := range pools {
		nodes += len(p.Pools[pool].Nodes)
	}
	return nodes
}

func (p *Problem) partition() *partition {
	var coarse []*Topology
	for _, wish := range p.Wishes {
		if t := p.Counters[wish.Counted].Topology; t.Coarse() && !slices.Contains(coarse, t) {
			coarse = append(coarse, t)
		}
	}
	parts, seen := p.partsByCapacity(coarse), map[*NodeSet]bool{}
	split := func(set *NodeSet) {
		if !seen[set] {
			seen[set] = true
			parts.split(set)
		}
	}
	for c := range p.Classes {
		split(p.Classes[c].Eligible)
		for _, tier := range p.Classes[c].Tiers {
			split(tier.Nodes)
		}
	}
	return parts
}

// poolLeaders yields one node of each pool in set, walking whichever is shorter.
func (p *Problem) poolLeaders(set *NodeSet) func(func(int32) bool) {
	return func(yield func(int32) bool) {
		if set.Len() < len(p.Pools) {
			for node := range set.All() {
				if p.Pools[p.Nodes[node].Pool].Nodes[0] == node && !yield(node) {
					return
				}
			}
			return
		}
		for i := range p.Pools {
			if node := p.Pools[i].Nodes[0]; set.Has(node) && !yield(node) {
				return
			}
		}
	}
}

// Covers reports whether free is enough for request. As in upstream's filter,
// a resource that is not requested is not looked at.
func Covers(free, request []int64) bool {
	free = free[:len(request)]
	for r := Limited; r < len(request); r++ {
		if request[r] > free[r] && request[r] > 0 {
			return false
		}
	}
	return true
}

// partition divides the nodes into parts that are never empty.
type partition struct {
	of   []int32
	size []int
	// inside and movedTo are zero between calls of split.
	inside  []int
	movedTo []int32
}

func (p *Problem) partsByCapacity(coarse []*Topology) *partition {
	nodes := len(p.Nodes)
	parts := &partition{of: make([]int32, nodes), inside: make([]int, nodes), movedTo: make([]int32, nodes)}
	byKey := map[string]int32{}
	var key []byte
	for n := range p.Nodes {
		key = key[:0]
		for r, capacity := range p.Nodes[n].Capacity {
			if r > CPU {
				// Nodes of one model differ by a few pages of memory.
				dropped := max(0, bits.Len64(uint64(capacity))-4)
				capacity = capacity >> dropped << dropped
			}
			key = binary.AppendVarint(key, capacity)
		}
		for _, t := range coarse {
			key = binary.AppendVarint(key, int64(t.Domain[n]))
		}
		part, ok := byKey[string(key)]
		if !ok {
			part = int32(len(parts.size))
			byKey[string(key)] = part
			parts.size = append(parts.size, 0)
		}
		parts.of[n] = part
		parts.size[part]++
	}
	return parts
}

// split divides every part that is only partly in set.
func (p *partition) split(set *NodeSet) {
	var touched []int32
	for node := range set.All() {
		part := p.of[node]
		if p.inside[part]++; p.inside[part] == 1 {
			touched = append(touched, part)
		}
	}
	before := len(p.size)
	for _, part := range touched {
		if p.inside[part] < p.size[part] {
			p.movedTo[part] = int32(len(p.size))
			p.size[part] -= p.inside[part]
			p.size = append(p.size, p.inside[part])
		}
	}
	if len(p.size) > before {
		for node := range set.All() {
			if to := p.movedTo[p.of[node]]; to != 0 {
				p.of[node] = to
			}
		}
	}
	for _, part := range touched {
		p.inside[part], p.movedTo[part] = 0, 0
	}
}
