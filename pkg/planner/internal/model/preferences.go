package model

import "slices"

// Kind is a kind of preference.
type Kind uint8

// The kinds of preference. The two that are about nodes lead.
const (
	SoftTaint Kind = iota
	NodeAffinity
	PodAffinity
	PodAntiAffinity
	Spread
	DefaultSpread
	Kinds
)

// Preferences are what a class would rather have. Costs are in points of upstream's
// weighted scores, and are multiples of Grain, so that their sums are exact.
type Preferences struct {
	// Tiers make some nodes dearer. A node pays for every tier that it is in.
	Tiers []Tier
	// Likings say where the preferences behind the tiers count as met.
	Likings []Liking
	Stakes  []Stake
}

// Grain is the least cost.
const Grain = 1.0 / (1 << 10)

// Tier is some nodes, and what a pod pays on them.
type Tier struct {
	Kind  Kind
	Nodes *NodeSet
	Cost  float64
}

// Liking is the nodes that meet one kind of preference.
type Liking struct {
	Kind  Kind
	Nodes *NodeSet
}

// Stake is the part that a class has in a wish.
type Stake struct {
	Wish int
	// Owns is set if the class has the wish, and Counted if the wish is about it.
	Owns, Counted bool
}

// Wish is a preference about other pods. It has a cost in each domain of a topology,
// which depends on the counts there.
type Wish struct {
	Kind Kind
	// Counted counts the pods that the wish is about, and Owners those that have it.
	// Owners is None for a spread of pods among themselves, which costs Weight for each
	// pair in a domain. Otherwise an owner pays Weight for each counted pod beside it,
	// or with PodAffinity for each that it lacks to have Enough.
	Counted, Owners int
	Weight          float64
	Enough          int32
	// Self is set if the owners are among the counted pods.
	Self bool

	// These are as the pod states them, and Points is the most that upstream's plugin gives.
	TermWeight, MaxSkew int32
	Points              float64
}

// IsSpread reports whether the wish comes from a topology spread constraint.
func (w *Wish) IsSpread() bool { return w.Kind >= Spread }

// TierCost is what a pod pays for being on a node, other pods aside.
func (p *Preferences) TierCost(n int32) (cost float64) {
	for _, tier := range p.Tiers {
		if tier.Nodes.Has(n) {
			cost += tier.Cost
		}
	}
	return cost
}

// Cares reports whether any preference depends on where the class goes.
func (p *Preferences) Cares() bool { return len(p.Tiers)+len(p.Stakes) > 0 }

// HasPreferences reports whether any class cares.
func (p *Problem) HasPreferences() bool {
	return slices.ContainsFunc(p.Classes, func(class Class) bool { return class.Cares() })
}

// Preferred returns the problem in which each class keeps only the pools that cost no
// more than the dearest of its shares or, if it has none, the cheapest pools. That is
// p itself if no class loses a pool.
func (p *Problem) Preferred(shares [][]Share) *Problem {
	narrower := false
	preferred := p.With(func(c int32, class *Class) {
		if len(class.Tiers) == 0 || len(class.Pools) == 0 {
			return
		}
		cost := func(pool int32) float64 { return class.TierCost(p.Pools[pool].Nodes[0]) }
		most := cost(class.Pools[0])
		for _, pool := range class.Pools {
			most = min(most, cost(pool))
		}
		for i := 0; shares != nil && i < len(shares[c]); i++ {
			most = max(most, class.TierCost(shares[c][i].Node))
		}
		kept := slices.DeleteFunc(slices.Clone(class.Pools), func(pool int32) bool { return cost(pool) > most })
		class.Pools, narrower = kept, narrower || len(kept) < len(class.Pools)
	})
	if !narrower {
		return p
	}
	return preferred
}
