// Package model is a batch and a cluster in integers: nodes with room, classes
// of equal pods, and counters that stand for the rules between pods.
package model

import "math"

// Every resource vector starts with these. The rest follow in any order.
const (
	// Crowding is CPU as upstream's scoring counts it, with a default for pods
	// that request none. It limits nothing; it only spreads weightless pods.
	Crowding = iota
	// Balanced is the resource whose peak the plan lowers.
	Balanced
	// PodCount is one for every pod.
	PodCount
)

// None marks a missing group, node or domain.
const None = -1

// Problem is what to plan. Call Index once it is filled in.
type Problem struct {
	Nodes    []Node
	Classes  []Class
	Counters []Counter
	// Groups has, for each group, how many of its pods must be placed for any to be.
	Groups []int
	// Devices are the extended resources other than Balanced.
	Devices []int
	Pools   []Pool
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
	for r := Balanced; r < len(request); r++ {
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
	// Preference scores each node, higher being better. It may be nil.
	Preference []int32
	// Start is where an earlier plan put the pods.
	Start []Share
	Rules

	// Pools are those that are eligible and might have room for one pod.
	Pools []int32
}

// Size is the request for the balanced resource. A class of size zero is weightless.
func (c *Class) Size() int64 { return c.Request[Balanced] }

// Share is some pods of one class on one node.
type Share struct {
	Node  int32
	Count int
}

// Counter counts some pods in each domain of a topology.
type Counter struct {
	// Domain gives each node's domain, or None.
	Domain []int32
	// Base has, for each domain, the count before the batch.
	Base []int32
}

// Rules tie a class to counters, by their index.
type Rules struct {
	// Feeds are the counters that count the class's pods.
	Feeds []int
	// Avoids must be zero in the node's domain: anti-affinity and host ports.
	Avoids []int
	// Needs must be positive in the node's domain: pod affinity. If MayFound,
	// they may instead be zero everywhere.
	Needs    []int
	MayFound bool
	Spreads  []Spread
}

// HasRules reports whether other pods can keep a pod of the class off a node with room.
func (r *Rules) HasRules() bool { return len(r.Avoids)+len(r.Needs)+len(r.Spreads) > 0 }

// Spread is a topology spread constraint: the count in the node's domain may
// exceed the lowest count by at most Lead before the pod is placed.
type Spread struct {
	Counter int
	Lead    int32
	// FromZero takes the lowest count as zero, for there are too few domains.
	FromZero bool
}
