// Package objective says which of two placements is the better, and what one more
// pod on a node costs. Each term has a file, and New lists them in their order.
package objective

import (
	"cmp"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
)

// A term prices one more pod, from its node and counters alone and without
// allocating. A move is priced by lifting the pod and comparing two nodes.
type term interface {
	price(c, n int32) float64
}

// A cost is a term that ranks above the peak. Its total changes by exactly its prices.
type cost interface {
	term
	total() float64
	// least is at most the price on any node of a pool, as things stand.
	least(c, pool int32) float64
	// floor is at most a class's price on any node, in any placement.
	floor(c int32) float64
}

// Price has an entry for each term of an objective. Earlier entries rank higher.
type Price [6]float64

// Compare returns -1, 0 or 1 as p is cheaper than, equal to or dearer than other.
func (p *Price) Compare(other *Price) int { return p.compareUpTo(len(p), other) }

func (p *Price) compareUpTo(terms int, other *Price) int {
	for i := range terms {
		if p[i] != other[i] {
			return cmp.Compare(p[i], other[i])
		}
	}
	return 0
}

// Plus returns the sum of two prices.
func (p Price) Plus(other Price) Price {
	for i := range p {
		p[i] += other[i]
	}
	return p
}

// Aims is what an objective needs to know beyond the problem.
type Aims struct {
	// Dues has, for each class, the pods that are placed if each has its turn. It may be nil.
	Dues []int
	// Preferences makes them count, with these Bands, which may be nil.
	Preferences bool
	Bands       []Band
	// Packing makes the packed resources count, and PackingFirst ranks them above preferences.
	Packing, PackingFirst bool
	// Ceiling, if set, is what each kind should cost at most. Careful then allows no move that costs more of any.
	Ceiling *Parts
	Careful bool
	// Credit is how much more of each kind careful moves may cost in all. Charge uses it up.
	Credit Parts
	// HeldPeak is for a placement whose limit holds the peak, so that a move is
	// priced by what ranks below the peak.
	HeldPeak bool
	// Afresh is for placing pods that have no node yet.
	Afresh bool
}

// Objective judges one placement as that changes.
type Objective struct {
	Aims
	placement *placement.Placement
	placed    placed
	// terms starts with costs, and goes on with guide.
	terms       []term
	costs       []cost
	guide       guide
	preferences *preferences
}

// New returns the objective: the most pods, then preferences, then few nodes for packed
// resources, then the lowest peak, then an even load.
func New(p *placement.Placement, aims Aims) *Objective {
	o := &Objective{Aims: aims, placement: p, placed: placed{p, aims.Dues, p.Ranks()}}
	if aims.Preferences && p.HasPreferences() {
		o.preferences = &preferences{p, aims.Bands, aims.HeldPeak && !aims.Packing}
		o.costs = append(o.costs, o.preferences)
	}
	if aims.Packing {
		if o.costs = append(o.costs, packed{p}); aims.PackingFirst {
			slices.Reverse(o.costs)
		}
	}
	for _, cost := range o.costs {
		o.terms = append(o.terms, cost)
	}
	even := newEven(p)
	if o.guide = even; !aims.HeldPeak {
		o.guide, o.terms = peak{p}, append(o.terms, peak{p})
	}
	if o.terms = append(o.terms, even, other{p}); aims.Afresh {
		o.terms = append(o.terms, roomy{p})
	}
	return o
}

// With returns an objective for the same placement, with changed aims.
func (o *Objective) With(change func(*Aims)) *Objective {
	aims := o.Aims
	change(&aims)
	return New(o.placement, aims)
}

// HasCosts reports whether anything but the pods placed ranks above the peak.
func (o *Objective) HasCosts() bool { return len(o.costs) > 0 }

// Price is what one more pod of a class costs on a node, for every term.
func (o *Objective) Price(c, n int32) (price Price) {
	for i, term := range o.terms {
		price[i] = term.price(c, n)
	}
	return price
}

// Cost is Price for the terms that rank above the peak. These add up exactly.
func (o *Objective) Cost(c, n int32) (price Price) {
	for i, cost := range o.costs {
		price[i] = cost.price(c, n)
	}
	return price
}

// LeastCost is at most the Cost on any node of a pool.
func (o *Objective) LeastCost(c, pool int32) (price Price) {
	for i, cost := range o.costs {
		price[i] = cost.least(c, pool)
	}
	return price
}

// CostFloor is at most the Cost of a pod of a class anywhere, however the others are placed.
func (o *Objective) CostFloor(c int32) (price Price) {
	for i, cost := range o.costs {
		price[i] = cost.floor(c)
	}
	return price
}

// Score judges a whole placement. In each field, lower is better.
type Score struct {
	// Short has two entries for each rank: the pods that are due and missing, and all that are missing.
	Short []int
	// Excess is the cost above the Ceiling.
	Excess float64
	Costs  Price
	Peak   model.Ratio
}

// Score judges the placement as it stands.
func (o *Objective) Score() Score {
	score := Score{Short: o.placed.short(), Peak: o.placement.Peak()}
	for i, cost := range o.costs {
		score.Costs[i] = cost.total()
	}
	if o.Ceiling != nil {
		parts := o.Parts()
		score.Excess = parts.excess(o.Ceiling)
	}
	return score
}

// Beats reports whether s is the better score.
func (s *Score) Beats(other *Score) bool {
	return cmp.Or(slices.Compare(s.Short, other.Short), cmp.Compare(s.Excess, other.Excess), s.Costs.Compare(&other.Costs), s.Peak.Compare(other.Peak)) < 0
}
