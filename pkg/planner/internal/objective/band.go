package objective

import (
	"math"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
)

// fewReplicas is the most pods that are always spread as evenly as they can be.
const fewReplicas = 8

// Band lets a large workload lean toward big or empty nodes: a spread costs the
// same however its pods are shared out, as long as every domain has from Low to High.
// The zero value allows no lean.
type Band struct{ Low, High int32 }

// excess is the price of one more pod in a domain, in pairs. It never falls as count grows.
func (b Band) excess(count int32) int32 {
	return count - min(max(0, count-b.Low), max(0, b.High-b.Low-1))
}

// totalExcess is the sum of excess for every pod of a domain.
func (b Band) totalExcess(count int32) (total int64) {
	for before := range count {
		total += int64(b.excess(before))
	}
	return total
}

// Leaners returns, for each wish that may have a band, a class that owns it.
func Leaners(p *model.Problem) map[int]int32 {
	pods, owner := make([]int, len(p.Wishes)), map[int]int32{}
	for c := range p.Classes {
		class := &p.Classes[c]
		for _, stake := range class.Stakes {
			if pods[stake.Wish] += class.Count; stake.Owns && len(class.Pools) > 0 {
				owner[stake.Wish] = int32(c)
			}
		}
	}
	for w := range owner {
		wish := &p.Wishes[w]
		lenient := wish.Kind == model.DefaultSpread || wish.Kind == model.Spread && wish.MaxSkew > 1
		if !lenient || wish.Owners != model.None || pods[w]+p.Counters[wish.Counted].Base.Total() <= fewReplicas {
			delete(owner, w)
		}
	}
	return owner
}

// Bands lets each spread be as uneven as it is in a placement made one pod at a
// time, and no more than its own maxSkew. So no domain gets more pods than the
// fullest would under kube-scheduler, nor fewer than the emptiest.
func Bands(oneByOne *placement.Placement) []Band {
	p := oneByOne
	bands := make([]Band, len(p.Wishes))
	for w, owner := range Leaners(p.Problem) {
		wish, band := &p.Wishes[w], &bands[w]
		for domain, count := range p.Tally(wish.Counted).All() {
			if count > p.Counters[wish.Counted].Base.Of(domain) {
				band.High = max(band.High, count)
			}
		}
		band.Low = min(band.High, emptiest(p, wish, owner))
		if wish.Kind == model.Spread {
			band.High = min(band.High, band.Low+wish.MaxSkew)
		}
	}
	return bands
}

// emptiest is the least count of a wish in any domain that had room for a pod of class c before the batch.
func emptiest(p *placement.Placement, wish *model.Wish, c int32) int32 {
	least, topology := int32(math.MaxInt32), p.Counters[wish.Counted].Topology
	for _, pool := range p.Classes[c].Pools {
		for _, n := range p.Pools[pool].Nodes {
			if topology.Domain[n] == model.None || p.Nodes[n].Copies(p.Classes[c].Request) == 0 {
				continue
			}
			if least = min(least, p.CountAt(wish.Counted, n)); least == 0 {
				return 0
			}
			if topology.Coarse() {
				break
			}
		}
	}
	return least
}
