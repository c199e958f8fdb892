// Package transport ships as many units as possible from sources to sinks: a
// bipartite maximum flow on counts.
//
// Each source has a supply and may send any amount to each of its eligible
// sinks; each sink has a capacity. Supplies and capacities may change between
// runs, and a run starts from the flow that the last one left.
//
// The method is Dinic's, except that a phase also fills sinks that lie beyond
// the nearest one. A phase scans each arc once and then pays for the length of
// each path that it finds. No cost depends on the size of the numbers, and the
// same calls always give the same flow.
package transport

import "slices"

// Network is a flow problem with a feasible flow. It is not safe for concurrent use.
type Network struct {
	sources []source
	sinks   []sink
	// flow and listed have an entry for each arc; those of a source are adjacent.
	flow   []int64
	listed []bool // the arc is among its sink's inbound
	// pending holds every source with unshipped supply, and possibly others.
	pending []int32

	// Scratch space of a phase. Only the vertices in the two lists have a level.
	reachedSources, reachedSinks []int32
	path                         []int32
}

type source struct {
	eligible          []int32
	firstArc          int
	supply, unshipped int64
	level, cursor     int32
	pending           bool
}

type sink struct {
	// inbound holds every arc that carries flow here, and possibly some that no longer do.
	inbound        []inboundArc
	capacity, room int64
	level, cursor  int32
}

type inboundArc struct {
	arc    int
	source int32
}

// New returns a network without flow, in which source s may ship only to the
// sinks eligible[s]. It keeps the inner slices of eligible and never writes to
// them. The sum of the supplies must fit an int64. Here and in the setters, a
// negative amount counts as zero.
func New(supply []int64, eligible [][]int32, capacity []int64) *Network {
	n := &Network{sources: make([]source, len(supply)), sinks: make([]sink, len(capacity))}
	arcs := 0
	for s, amount := range supply {
		n.sources[s] = source{eligible: eligible[s], firstArc: arcs}
		arcs += len(eligible[s])
		n.SetSupply(s, amount)
	}
	for t, amount := range capacity {
		n.SetCapacity(t, amount)
	}
	n.flow = make([]int64, arcs)
	n.listed = make([]bool, arcs)
	return n
}

// SetCapacity changes what a sink can take. Flow that no longer fits goes back
// to its sources, and the rest stays.
func (n *Network) SetCapacity(sink int, capacity int64) {
	t := &n.sinks[sink]
	capacity = max(capacity, 0)
	t.room += capacity - t.capacity
	t.capacity = capacity
	for i := len(t.inbound) - 1; t.room < 0; i-- {
		in := t.inbound[i]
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
	for i := len(s.eligible) - 1; s.unshipped < 0; i-- {
		returned := min(n.flow[s.firstArc+i], -s.unshipped)
		n.flow[s.firstArc+i] -= returned
		n.sinks[s.eligible[i]].room += returned
		s.unshipped += returned
	}
	n.markPending(int32(source))
}

// Flow returns what a source ships to each of its eligible sinks, in their
// order. The slice is a read-only view that changes with the network.
func (n *Network) Flow(source int) []int64 {
	s := &n.sources[source]
	end := s.firstArc + len(s.eligible)
	return n.flow[s.firstArc:end:end]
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
	if s := &n.sources[source]; s.unshipped > 0 && !s.pending {
		s.pending = true
		n.pending = append(n.pending, source)
	}
}

// collectPending drops the sources that have shipped everything, and returns what the others have left.
func (n *Network) collectPending() (unshipped int64) {
	n.pending = slices.DeleteFunc(n.pending, func(source int32) bool {
		s := &n.sources[source]
		unshipped += s.unshipped
		s.pending = s.unshipped > 0
		return !s.pending
	})
	return unshipped
}
