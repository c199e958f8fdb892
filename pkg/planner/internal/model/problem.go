// Package model is a batch and a cluster in integers: nodes with room, classes
// of equal pods, and counters that stand for the rules and wishes between pods.
package model

import (
	"iter"
	"math"
	"slices"
)

// Every resource vector starts with these. The rest follow in any order.
const (
	// Crowding is CPU as upstream's scoring counts it, with a default for pods
	// that request none. It limits nothing; it only spreads weightless pods.
	Crowding = iota
	CPU
	// PodCount is one for every pod.
	PodCount
	Memory
)

// Limited is the index from which on resources limit what a node takes.
const Limited = CPU

// None marks a missing group, node, domain or counter.
const None = -1

// Problem is what to plan. Call Index once it is filled in, and change nothing after.
type Problem struct {
	Nodes   []Node
	Classes []Class
	// Queue has the class of each pod, by rank and then in order of arrival.
	Queue    []int32
	Counters []Counter
	Wishes   []Wish
	// Groups has, for each group, how many of its pods must be placed for any to be.
	Groups []int
	// Balanced are the one or two resources of which the highest share is a node's load.
	Balanced []int
	// Devices are the extended resources that are not balanced.
	Devices []int
	// Packed are the resources whose pods should fill as few nodes as they can.
	Packed []int

	Pools []Pool
}

// Node has a capacity and a present use for each resource.
type Node struct {
	Capacity, Used []int64
	Pool           int32
}

// Free is what is left of a resource. It is never negative.
func (n *Node) Free(resource int) int64 {
	return max(0, n.Capacity[resource]-n.Used[resource])
}

// Copies is how many times the node, with none of the batch on it, has room for request.
func (n *Node) Copies(request []int64) int {
	most := int64(math.MaxInt32)
	for r := Limited; r < len(request); r++ {
		if request[r] > 0 {
			most = min(most, n.Free(r)/request[r])
		}
	}
	return int(most)
}

// Class is Count pods that may swap places.
type Class struct {
	Request []int64
	Count   int
	// Rank orders classes: no pod is left out for pods of a higher Rank.
	Rank int
	// Expected pods do not exist yet, so no real pod may depend on them.
	Expected bool
	Group    int
	// Eligible passes the filters, leaving room and the batch's own pods aside.
	// Classes with equal sets should share one.
	Eligible *NodeSet
	// Start is where an earlier plan put the pods.
	Start []Share
	Rules
	Preferences

	// Pools are those that are eligible and have room for one pod, and
	// Breadth is the number of their nodes.
	Pools   []int32
	Breadth int
	// Weightless is set if the class requests no balanced resource.
	Weightless bool
}

// Share is some pods of one class on one node.
type Share struct {
	Node  int32
	Count int
}

// Resources is the length of every resource vector.
func (p *Problem) Resources() int {
	switch {
	case len(p.Classes) > 0:
		return len(p.Classes[0].Request)
	case len(p.Nodes) > 0:
		return len(p.Nodes[0].Capacity)
	}
	return 0
}

// LoadWith is a node's load with request added and none of the batch, and the resource
// that sets it. It is never above Full, which so allows every node that has room.
func (p *Problem) LoadWith(n int32, request []int64) (load Ratio, resource int) {
	node := &p.Nodes[n]
	load, resource = Empty, p.Balanced[0]
	for _, r := range p.Balanced {
		if share := RatioOf(node.Used[r]+min(request[r], node.Free(r)), node.Capacity[r]); load.Less(share) {
			load, resource = share, r
		}
	}
	if Full.Less(load) {
		return Full, resource
	}
	return load, resource
}

// LeastRequest is, for each resource, the least that any of the classes requests.
func (p *Problem) LeastRequest(classes []int) []int64 {
	least := slices.Clone(p.Classes[classes[0]].Request)
	for _, c := range classes {
		for r, request := range p.Classes[c].Request {
			least[r] = min(least[r], request)
		}
	}
	return least
}

// Ranks is one more than the worst rank.
func (p *Problem) Ranks() (ranks int) {
	for c := range p.Classes {
		ranks = max(ranks, p.Classes[c].Rank+1)
	}
	return ranks
}

// Placeable is, for each class, its count if it has a pool and otherwise zero.
func (p *Problem) Placeable() (counts []int, total int) {
	counts = make([]int, len(p.Classes))
	for c := range p.Classes {
		if class := &p.Classes[c]; len(class.Pools) > 0 {
			counts[c], total = class.Count, total+class.Count
		}
	}
	return counts, total
}

// SumsFit reports whether all pods could be put on one node without a sum wrapping.
func (p *Problem) SumsFit() bool {
	for r := range p.Resources() {
		total := 0.0
		for c := range p.Classes {
			if class := &p.Classes[c]; len(class.Pools) > 0 {
				total += float64(class.Count) * float64(class.Request[r])
			}
		}
		if total > math.MaxInt64/2 {
			return false
		}
	}
	return true
}

// NodesOf yields the nodes in a class's pools.
func (p *Problem) NodesOf(c int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for _, pool := range p.Classes[c].Pools {
			for _, n := range p.Pools[pool].Nodes {
				if !yield(n) {
					return
				}
			}
		}
	}
}

// With returns a copy of an indexed problem in which change has been applied to each
// class. Classes, nodes and pools keep their numbers, so the two can share layouts.
func (p *Problem) With(change func(c int32, class *Class)) *Problem {
	changed := *p
	changed.Classes = slices.Clone(p.Classes)
	for c := range changed.Classes {
		class := &changed.Classes[c]
		change(int32(c), class)
		class.Breadth = p.breadth(class.Pools)
	}
	return &changed
}
