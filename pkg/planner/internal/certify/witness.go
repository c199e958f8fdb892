// Package certify proves what no plan can do: that some pods do not fit the only
// nodes they may use, below a given peak or at all.
//
// Every proof is a Hall violator of a flow from classes to pools, in which both
// requests and room are rounded down to a unit. A unit the size of a big pod
// counts how many such pods fit, which plain volume cannot.
package certify

import (
	"math"
	"math/bits"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// Witness says that Classes need more Units of Resource than their nodes have.
// A node that has room for none of the classes that may use it, in this resource or
// another, has nothing.
type Witness struct {
	Classes    []int
	Resource   int
	Unit       int64
	Need, Have int64
}

// stock is the room of one resource: for each pool, its nodes merged by use.
type stock struct {
	resource int
	pools    [][]kind
}

// kind is nodes with equal room. Below the share opens they have none, because
// any pod would leave their other balanced resource at that.
type kind struct {
	capacity, used, nodes int64
	opens                 model.Ratio
}

func (k *kind) room(limit model.Limit) int64 {
	if k.opens.Num > 0 && !limit.Allows(k.opens) {
		return 0
	}
	return limit.Of(k.capacity) - k.used
}

// newStock is for pods that each request at least least, which may be nil.
func newStock(p *model.Problem, resource int, least []int64) *stock {
	s := &stock{resource: resource, pools: make([][]kind, len(p.Pools))}
	for i, pool := range p.Pools {
		index := map[kind]int{}
		for _, n := range pool.Nodes {
			node := &p.Nodes[n]
			key := kind{capacity: node.Capacity[resource], used: node.Used[resource], opens: model.Empty}
			if least != nil {
				if load, r := p.LoadWith(n, least); r != resource {
					key.opens = load
				}
			}
			at, ok := index[key]
			if !ok {
				at = len(s.pools[i])
				index[key], s.pools[i] = at, append(s.pools[i], key)
			}
			s.pools[i][at].nodes++
		}
	}
	return s
}

// units is the whole units free in a pool, on nodes with at least smallest free.
func (s *stock) units(pool int, limit model.Limit, unit, smallest int64) (total int64) {
	for _, k := range s.pools[pool] {
		if room := k.room(limit); room >= max(smallest, unit) {
			total = addProduct(total, room/unit, k.nodes)
		}
	}
	return total
}

// widest is the most that one node of a pool has free.
func (s *stock) widest(pool int, limit model.Limit) (most int64) {
	for _, k := range s.pools[pool] {
		most = max(most, k.room(limit))
	}
	return most
}

// claim is a witness that can be weighed at any limit.
type claim struct {
	Witness
	stock *stock
	// smallest is, for each pool, the least request of the classes that may use
	// it, or zero if none may.
	smallest []int64
}

func newClaim(p *model.Problem, s *stock, counts, classes []int, unit int64) *claim {
	c := &claim{Witness: Witness{Classes: classes, Resource: s.resource, Unit: unit}, stock: s, smallest: make([]int64, len(p.Pools))}
	for _, class := range classes {
		request := p.Classes[class].Request[s.resource]
		c.Need = addProduct(c.Need, request/unit, int64(counts[class]))
		for _, pool := range p.Classes[class].Pools {
			if c.smallest[pool] == 0 || request < c.smallest[pool] {
				c.smallest[pool] = request
			}
		}
	}
	return c
}

// holds sets Have for limit, and reports whether it falls short of Need.
func (c *claim) holds(limit model.Limit) bool {
	c.Have = 0
	for pool, smallest := range c.smallest {
		if smallest > 0 {
			c.Have = addProduct(c.Have, c.stock.units(pool, limit, c.Unit, smallest), 1)
		}
	}
	return c.Have < c.Need
}

// plenty is where sums stop growing. A need that reaches it is understated, and
// room that reaches it covers any need, so neither can make a false proof.
const plenty = math.MaxInt64 / 4

func addProduct(sum, a, b int64) int64 {
	high, low := bits.Mul64(uint64(a), uint64(b))
	if high != 0 || low > plenty {
		return plenty
	}
	return min(sum+int64(low), plenty)
}
