package objective

import (
	"math"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
)

// preferences is the cost of every tier and wish, in points of upstream's scores.
type preferences struct {
	*placement.Placement
	bands []Band
	// exact also evens out a spread within its band, at a price below any Grain.
	exact bool
}

const withinBand = model.Grain / (1 << 20)

func (t *preferences) price(c, n int32) float64 {
	class := &t.Classes[c]
	price := class.TierCost(n)
	for _, stake := range class.Stakes {
		price += t.stakePrice(stake, n) + t.lean(stake, n)
	}
	return price
}

// least is exact but for the wishes whose domains are smaller than a pool.
func (t *preferences) least(c, pool int32) float64 {
	class, n := &t.Classes[c], t.Pools[pool].Nodes[0]
	least := class.TierCost(n)
	for _, stake := range class.Stakes {
		switch wish := &t.Wishes[stake.Wish]; {
		case t.Counters[wish.Counted].Coarse():
			least += t.stakePrice(stake, n) + t.lean(stake, n)
		case wish.Kind == model.PodAffinity && stake.Counted:
			least -= wish.Weight * float64(t.Tally(wish.Owners).Total())
		}
	}
	return least
}

func (t *preferences) floor(c int32) float64 {
	class, floor := &t.Classes[c], math.Inf(1)
	for _, pool := range class.Pools {
		floor = min(floor, class.TierCost(t.Pools[pool].Nodes[0]))
	}
	for _, stake := range class.Stakes {
		if wish := &t.Wishes[stake.Wish]; wish.Kind == model.PodAffinity && stake.Counted {
			_, pods := t.Placeable()
			floor -= wish.Weight * float64(pods+t.Counters[wish.Owners].Base.Total())
		}
	}
	return floor
}

func (t *preferences) stakePrice(stake model.Stake, n int32) float64 {
	wish := &t.Wishes[stake.Wish]
	domain := t.Counters[wish.Counted].Domain[n]
	switch {
	case domain == model.None:
		return outside(wish) * float64(oneIf(stake.Owns))
	case wish.Owners == model.None:
		return t.band(stake.Wish).price(wish, t.Tally(wish.Counted).Of(domain))
	}
	owners, counted := t.Tally(wish.Owners).Of(domain), t.Tally(wish.Counted).Of(domain)
	return pairCost(wish, owners+oneIf(stake.Owns), counted+oneIf(stake.Counted)) - pairCost(wish, owners, counted)
}

func (t *preferences) lean(stake model.Stake, n int32) float64 {
	if wish := &t.Wishes[stake.Wish]; t.exact && wish.Owners == model.None {
		return withinBand * float64(t.CountAt(wish.Counted, n))
	}
	return 0
}

func (t *preferences) addParts(parts *Parts, c, n int32) {
	class := &t.Classes[c]
	t.addTierParts(parts, class, n, 1)
	for _, stake := range class.Stakes {
		parts[t.Wishes[stake.Wish].Kind] += t.stakePrice(stake, n)
	}
}

func (*preferences) addTierParts(parts *Parts, class *model.Class, n, pods int32) {
	for _, tier := range class.Tiers {
		if tier.Nodes.Has(n) {
			parts[tier.Kind] += tier.Cost * float64(pods)
		}
	}
}

func (t *preferences) total() (total float64) {
	for _, part := range t.parts() {
		total += part
	}
	return total
}

func (t *preferences) parts() (parts Parts) {
	for n := range int32(len(t.Nodes)) {
		for _, h := range t.Held(n) {
			class := &t.Classes[h.Class]
			t.addTierParts(&parts, class, n, h.Count)
			for _, stake := range class.Stakes {
				if wish := &t.Wishes[stake.Wish]; stake.Owns && t.Counters[wish.Counted].Domain[n] == model.None {
					parts[wish.Kind] += outside(wish) * float64(h.Count)
				}
			}
		}
	}
	for w := range t.Wishes {
		wish := &t.Wishes[w]
		if wish.Owners == model.None {
			for _, counted := range t.Tally(wish.Counted).All() {
				parts[wish.Kind] += t.band(w).total(wish, counted)
			}
			continue
		}
		for domain, owners := range t.Tally(wish.Owners).All() {
			parts[wish.Kind] += pairCost(wish, owners, t.Tally(wish.Counted).Of(domain))
		}
	}
	return parts
}

func (t *preferences) band(wish int) Band {
	if t.bands == nil {
		return Band{}
	}
	return t.bands[wish]
}

// pairCost is what the owners of a wish pay in one domain.
func pairCost(wish *model.Wish, owners, counted int32) float64 {
	others := counted - oneIf(wish.Self)
	if wish.Kind == model.PodAffinity {
		others = max(0, wish.Enough-others)
	}
	return wish.Weight * float64(owners) * float64(others)
}

// outside is what an owner pays on a node that is in no domain, and so beside no pod.
func outside(wish *model.Wish) float64 {
	if wish.Kind == model.PodAffinity {
		return wish.Weight * float64(wish.Enough)
	}
	return 0
}

func oneIf(condition bool) int32 {
	if condition {
		return 1
	}
	return 0
}
