package certify

import (
	"context"

	"github.com/makespan-scheduler/makespan/pkg/internal/transport"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// flowBudget caps the arcs of all the flows behind one bound, so that a batch in
// which every pod is its own class gets a weaker bound and not a late plan.
const flowBudget = 6_000_000

// flows runs maximum flows from classes to pools until its budget is spent.
type flows struct {
	problem *model.Problem
	spent   int
}

// shipment is a maximum flow. Its sources are classes.
type shipment struct {
	network *transport.Network
	classes []int
	pools   [][]int32
	short   bool
}

// ship sends counts of each class to the pools, in whole units. It returns nil
// if that would cost too much, overflow, or ctx is done.
func (f *flows) ship(ctx context.Context, s *stock, counts []int, limit model.Limit, unit int64) *shipment {
	p := f.problem
	var (
		result shipment
		supply []int64
		total  int64
	)
	for c, count := range counts {
		if units := p.Classes[c].Request[s.resource] / unit; count > 0 && units > 0 {
			result.classes = append(result.classes, c)
			supply = append(supply, addProduct(0, units, int64(count)))
			total = addProduct(total, units, int64(count))
			f.spent += len(p.Classes[c].Pools)
		}
	}
	if f.spent += len(p.Pools); f.spent > flowBudget || total == plenty {
		return nil
	}
	capacity, widest := make([]int64, len(p.Pools)), make([]int64, len(p.Pools))
	for pool := range p.Pools {
		capacity[pool], widest[pool] = min(total, s.units(pool, limit, unit, 0)), s.widest(pool, limit)
	}
	for _, c := range result.classes {
		pools := make([]int32, 0, len(p.Classes[c].Pools))
		for _, pool := range p.Classes[c].Pools {
			if widest[pool] >= p.Classes[c].Request[s.resource] {
				pools = append(pools, pool)
			}
		}
		result.pools = append(result.pools, pools)
	}
	result.network = transport.New(supply, result.pools, capacity)
	unshipped, err := result.network.Maximize(ctx)
	if err != nil {
		return nil
	}
	result.short = unshipped > 0
	return &result
}

// violators returns the classes behind the minimum cut, split into sets that
// share no pool, so that each proof names only pods that compete.
func (s *shipment) violators() [][]int {
	sources, _ := s.network.Cut()
	users := map[int32][]int32{}
	for _, source := range sources {
		for _, pool := range s.pools[source] {
			users[pool] = append(users[pool], source)
		}
	}
	var sets [][]int
	seen := make([]bool, len(s.classes))
	for _, source := range sources {
		var set []int
		for pending := []int32{source}; len(pending) > 0; pending = pending[1:] {
			if next := pending[0]; !seen[next] {
				seen[next] = true
				set = append(set, s.classes[next])
				for _, pool := range s.pools[next] {
					pending = append(pending, users[pool]...)
					delete(users, pool)
				}
			}
		}
		if set != nil {
			sets = append(sets, set)
		}
	}
	return sets
}
