package model

import (
	"iter"
	"maps"
	"slices"
)

// Topology sorts the nodes into domains, such as zones.
type Topology struct {
	// Domain gives each node's domain, or None.
	Domain  []int32
	Domains int
}

// Coarse reports whether there are so few domains that a pool lies in one, if a wish uses the topology.
func (t *Topology) Coarse() bool { return t.Domains <= 16 }

// Counter counts some pods in each domain of a topology.
type Counter struct {
	*Topology
	// Base is the count before the batch.
	Base Counts
	// Rule words the rule that avoids or needs these pods, as "its host port 80".
	Rule string
	// OfOwners is set if the pods counted are those that have the rule.
	OfOwners bool
}

// Counts has a number for each domain. Every workload has its own, so with many
// domains it stores only those that are not zero.
type Counts struct {
	dense   []int32
	sparse  map[int32]int32
	domains int
	total   int
}

// NewCounts returns zeroes.
func NewCounts(domains int) Counts {
	const mostDense = 1024
	if domains <= mostDense {
		return Counts{dense: make([]int32, domains), domains: domains}
	}
	return Counts{sparse: map[int32]int32{}, domains: domains}
}

// Of is the count of a domain.
func (c *Counts) Of(domain int32) int32 {
	if c.sparse == nil {
		return c.dense[domain]
	}
	return c.sparse[domain]
}

// Add changes the count of a domain, and returns the new one.
func (c *Counts) Add(domain, delta int32) int32 {
	c.total += int(delta)
	count := c.Of(domain) + delta
	switch {
	case c.sparse == nil:
		c.dense[domain] = count
	case count == 0:
		delete(c.sparse, domain)
	default:
		c.sparse[domain] = count
	}
	return count
}

// Total is the sum over all domains.
func (c *Counts) Total() int { return c.total }

// All yields the domains whose count is not zero, in no order.
func (c *Counts) All() iter.Seq2[int32, int32] {
	if c.sparse != nil {
		return maps.All(c.sparse)
	}
	return func(yield func(domain, count int32) bool) {
		for domain, count := range c.dense {
			if count != 0 && !yield(int32(domain), count) {
				return
			}
		}
	}
}

// Lowest returns the least count, and how many domains have it.
func (c *Counts) Lowest() (lowest int32, domains int) {
	empty := c.domains
	for _, count := range c.All() {
		if empty--; domains == 0 || count < lowest {
			lowest, domains = count, 0
		}
		if count == lowest {
			domains++
		}
	}
	if empty > 0 {
		return 0, empty
	}
	return lowest, domains
}

// Clone returns a copy.
func (c *Counts) Clone() Counts {
	return Counts{slices.Clone(c.dense), maps.Clone(c.sparse), c.domains, c.total}
}
