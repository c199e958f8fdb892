// Package transport ships as many units as possible from sources to sinks: a
// bipartite maximum flow on counts.
//
// Each source has a supply and may send any amount to each of its eligible
// sinks; each sink has a capacity. Supplies and capacities may change between
// runs, and a run starts from the flow that the last one left.
//
// A greedy pass ships what needs no detour. The rest is Dinic's method, except
// that a phase also fills sinks that lie beyond the nearest one. A phase scans
// each arc once and then pays for the length of each path that it finds. No cost
// depends on the size of the numbers, and the same calls always give the same flow.
package transport

import "slices"

// Network is a flow problem with a feasible flow. It is not safe for concurrent use.
type Network struct {
	sources []source
	sinks   []sink
	// These have an entry for each arc. Those of a source are adjacent.
	target []int32
	flow   []int64
	listed []bool // the arc is among its sink's inbound ones
	// inbound has a stretch for each sink, with space for all of its arcs.
	inbound []sender
	// pending holds every source with unshipped supply, and possibly others.
	pending   []int32
	isPending []bool

	// steps counts the arcs that searches have looked at.
	steps int64

	// Scratch space of a phase. Only the vertices in the two lists have a level.
	reachedSources, reachedSinks []int32
	path                         []int32
}

type source struct {
	supply, unshipped               int64
	firstArc, degree, level, cursor int32
}

type sink struct {
	// The first senders entries of the sink's stretch name every arc that
	// carries flow here, and possibly some that no longer do.
	firstInbound, senders int32
	level, cursor         int32
	capacity, room        int64
}

// sender is an arc into a sink, and the source that it leaves.
type sender struct{ source, arc int32 }

// New returns a network without flow, in which source s may ship only to the
// sinks eligible[s]. The sum of the supplies must fit an int64, and the number of
// arcs an int32. Here and in the setters, a negative amount counts as zero.
func New(supply []int64, eligible [][]int32, capacity []int64) *Network {
	n := &Network{
		sources: make([]source, len(supply)), sinks: make([]sink, len(capacity)),
		target:  slices.Concat(eligible...),
		pending: make([]int32, 0, len(supply)), isPending: make([]bool, len(supply)),

		reachedSources: make([]int32, 0, len(supply)), reachedSinks: make([]int32, 0, len(capacity)),
	}
	arcs := len(n.target)
	n.flow, n.listed, n.inbound = make([]int64, arcs), make([]bool, arcs), make([]sender, arcs)
	var first int32
	for s, amount := range supply {
		n.sources[s] = source{firstArc: first, degree: int32(len(eligible[s]))}
		first += int32(len(eligible[s]))
		n.SetSupply(s, amount)
	}
	degree := make([]int32, len(capacity))
	for _, t := range n.target {
		degree[t]++
	}
	first = 0
	for t, amount := range capacity {
		n.sinks[t].firstInbound = first
		first += degree[t]
		n.SetCapacity(t, amount)
	}
	return n
}

func (n *Network) sinksOf(s *source) []int32 { return n.target[s.firstArc:][:s.degree] }

func (n *Network) sendersOf(t *sink) []sender { return n.inbound[t.firstInbound:][:t.senders] }

// SetCapacity changes what a sink can take. Flow that no longer fits goes back
// to its sources, and the rest stays.
func (n *Network) SetCapacity(sink int, capacity int64) {
	t := &n.sinks[sink]
	capacity = max(capacity, 0)
	t.room += capacity - t.capacity
	t.capacity = capacity
	for i := t.senders - 1; t.room < 0; i-- {
		in := n.sendersOf(t)[i]
		returned := min(n.flow[in.arc], -t.room)
		n.flow[in.arc] -= returned
		t.room += returned
		n.sources[in.source].unshipped += returned
		n.markPending(in.source)
	}
}

// SetSupply changes what a source has to ship. Flow above the new supply is
// taken back, and the rest stays.
func (n *Network) SetSupply(source int, supply int64) {
	s := &n.sources[source]
	supply = max(supply, 0)
	s.unshipped += supply - s.supply
	s.supply = supply
	for arc := s.firstArc + s.degree - 1; s.unshipped < 0; arc-- {
		returned := min(n.flow[arc], -s.unshipped)
		n.flow[arc] -= returned
		n.sinks[n.target[arc]].room += returned
		s.unshipped += returned
	}
	n.markPending(int32(source))
}

// Flow returns what a source ships to each of its eligible sinks, in their
// order. The slice is a read-only view that changes with the network.
func (n *Network) Flow(source int) []int64 {
	s := &n.sources[source]
	end := s.firstArc + s.degree
	return n.flow[s.firstArc:end:end]
}

// Unshipped returns the part of a source's supply that has no sink.
func (n *Network) Unshipped(source int) int64 { return n.sources[source].unshipped }

// Steps returns the number of arcs that all searches for paths have looked at, as a measure of work.
func (n *Network) Steps() int64 { return n.steps }

// UsedArcs returns the number of arcs that carry flow.
func (n *Network) UsedArcs() (used int) {
	for _, amount := range n.flow {
		if amount > 0 {
			used++
		}
	}
	return used
}

// Cut returns, in increasing order, the sources and sinks that unshipped supply
// can reach. After Maximize they violate Hall's condition: the sources ship
// only to these sinks, whose capacity falls short by exactly what is unshipped.
// Both are empty when everything is shipped.
func (n *Network) Cut() (sources, sinks []int32) {
	n.assignLevels(n.collectPending())
	sources, sinks = slices.Clone(n.reachedSources), slices.Clone(n.reachedSinks)
	slices.Sort(sources)
	slices.Sort(sinks)
	return sources, sinks
}

func (n *Network) markPending(source int32) {
	if n.sources[source].unshipped > 0 && !n.isPending[source] {
		n.isPending[source] = true
		n.pending = append(n.pending, source)
	}
}

// collectPending drops the sources that have shipped everything, and returns what the others have left.
func (n *Network) collectPending() (unshipped int64) {
	n.pending = slices.DeleteFunc(n.pending, func(source int32) bool {
		left := n.sources[source].unshipped
		unshipped += left
		n.isPending[source] = left > 0
		return left == 0
	})
	return unshipped
}
