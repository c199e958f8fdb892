package model

import (
	"iter"
	"math/bits"
	"slices"
)

// NodeSet is a set of node indices.
type NodeSet struct{ words []uint64 }

// NewNodeSet returns an empty set for the given number of nodes.
func NewNodeSet(nodes int) *NodeSet { return &NodeSet{make([]uint64, (nodes+63)/64)} }

// Union returns the nodes, of the given number, that are in any of the sets.
func Union(nodes int, sets []*NodeSet) *NodeSet {
	union := NewNodeSet(nodes)
	for _, set := range sets {
		for i, word := range set.words {
			union.words[i] |= word
		}
	}
	return union
}

// Has reports whether node is in the set.
func (s *NodeSet) Has(node int32) bool { return s.words[node>>6]&(1<<(node&63)) != 0 }

// Put adds node to the set, or takes it out.
func (s *NodeSet) Put(node int32, in bool) {
	if in {
		s.words[node>>6] |= 1 << (node & 63)
	} else {
		s.words[node>>6] &^= 1 << (node & 63)
	}
}

// Len is the number of nodes in the set.
func (s *NodeSet) Len() int {
	total := 0
	for _, word := range s.words {
		total += bits.OnesCount64(word)
	}
	return total
}

// All yields the nodes in increasing order.
func (s *NodeSet) All() iter.Seq[int32] { return s.Common(s) }

// Where returns the nodes that keep accepts. That is s itself if it accepts all.
func (s *NodeSet) Where(keep func(node int32) bool) *NodeSet {
	kept := s
	for node := range s.All() {
		if keep(node) {
			continue
		}
		if kept == s {
			kept = &NodeSet{slices.Clone(s.words)}
		}
		kept.Put(node, false)
	}
	return kept
}

// Common yields the nodes that are in both sets, in increasing order.
func (s *NodeSet) Common(other *NodeSet) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for i, word := range s.words {
			for word &= other.words[i]; word != 0; word &= word - 1 {
				if !yield(int32(i<<6 + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}
