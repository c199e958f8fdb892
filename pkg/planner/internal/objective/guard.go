package objective

import "github.com/makespan-scheduler/makespan/pkg/planner/internal/model"

// Where preferences conflict, the lowest sum may give up more of one kind than
// kube-scheduler would, to gain on another. This file keeps a plan from that: a
// placement is judged by its excess over a ceiling for each kind before it is by the
// sum, and a careful search makes no move that costs more of any kind.

// Parts is the cost of preferences, kind by kind.
type Parts [model.Kinds]float64

// Bill is the costs of some pods.
type Bill struct {
	Price
	// parts is filled in only for a careful search.
	parts Parts
}

// Add adds other to the bill.
func (b *Bill) Add(other Bill) {
	b.Price = b.Plus(other.Price)
	for kind, part := range other.parts {
		b.parts[kind] += part
	}
}

// Allows reports whether a move may change a bill from had to paid.
func (o *Objective) Allows(had, paid *Bill) bool {
	return paid.Compare(&had.Price) <= 0 && o.affords(&had.parts, &paid.parts)
}

func (o *Objective) affords(had, paid *Parts) bool {
	for kind := range paid {
		if paid[kind] > had[kind]+o.Credit[kind] {
			return false
		}
	}
	return true
}

// Charge takes from the credit what a move has cost more of each kind.
func (o *Objective) Charge(had, paid *Bill) {
	for kind := range o.Credit {
		o.Credit[kind] -= max(0, paid.parts[kind]-had.parts[kind])
	}
}

// Margin is a part of what the placement has gained on the ceiling, for each kind.
func (o *Objective) Margin(part float64) (margin Parts) {
	for kind, cost := range o.Parts() {
		margin[kind] = part * max(0, o.Ceiling[kind]-cost)
	}
	return margin
}

func (p *Parts) excess(ceiling *Parts) (excess float64) {
	for kind, part := range p {
		excess += max(0, part-ceiling[kind])
	}
	return excess
}

// Bill is what one more pod of a class costs on a node.
func (o *Objective) Bill(c, n int32) Bill { return Bill{o.Cost(c, n), o.parts(c, n)} }

func (o *Objective) parts(c, n int32) (parts Parts) {
	if o.Careful && o.Ceiling != nil && o.preferences != nil {
		o.preferences.addParts(&parts, c, n)
	}
	return parts
}

// Parts is the cost of the whole placement.
func (o *Objective) Parts() Parts {
	if o.preferences == nil {
		return Parts{}
	}
	return o.preferences.parts()
}

// MayConflict reports whether a problem has more than one kind of preference.
func MayConflict(p *model.Problem) bool {
	kinds := map[model.Kind]bool{}
	for _, wish := range p.Wishes {
		kinds[wish.Kind] = true
	}
	for c := range p.Classes {
		for _, tier := range p.Classes[c].Tiers {
			kinds[tier.Kind] = true
		}
	}
	return len(kinds) > 1
}
