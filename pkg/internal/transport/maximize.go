package transport

import "context"

const (
	// noLevel marks a vertex that the phase has not reached, or has found to be a dead end.
	noLevel = 0
	// sourcesPerPoll spaces the checks for cancellation.
	sourcesPerPoll = 256
)

// Maximize ships as much as possible and returns the supply that is left. It
// never lowers the total that a source ships or that a sink receives. If ctx
// ends first it returns ctx's error; the flow is feasible, and another call
// carries on from it.
func (n *Network) Maximize(ctx context.Context) (unshipped int64, err error) {
	if ctx.Err() == nil {
		n.shipDirectly()
	}
	for {
		unshipped = n.collectPending()
		if err := ctx.Err(); err != nil {
			return unshipped, err
		}
		if !n.assignLevels(unshipped) {
			return unshipped, nil
		}
		for i, source := range n.pending {
			if i%sourcesPerPoll == sourcesPerPoll-1 && ctx.Err() != nil {
				break
			}
			n.ship(source)
		}
	}
}

// assignLevels searches breadth first from the pending sources and reports
// whether it found room. It stops at the level where it has seen room for all
// that is wanted, so a small change to a large network stays cheap.
func (n *Network) assignLevels(wanted int64) (foundRoom bool) {
	n.clearLevels()
	for _, source := range n.pending {
		n.reachSource(source, 1)
	}
	nextSource, nextSink := 0, 0
	for level := int32(1); nextSource < len(n.reachedSources); level++ {
		for _, source := range n.reachedSources[nextSource:] {
			n.steps += int64(n.sources[source].degree)
			for _, sink := range n.sinksOf(&n.sources[source]) {
				if t := &n.sinks[sink]; t.level == noLevel {
					t.level, t.cursor = level, 0
					n.reachedSinks = append(n.reachedSinks, sink)
					foundRoom = foundRoom || t.room > 0
					wanted -= min(wanted, t.room)
				}
			}
		}
		if wanted == 0 {
			break
		}
		nextSource = len(n.reachedSources)
		for _, sink := range n.reachedSinks[nextSink:] {
			n.reachSenders(&n.sinks[sink])
		}
		nextSink = len(n.reachedSinks)
	}
	return foundRoom
}

func (n *Network) clearLevels() {
	for _, source := range n.reachedSources {
		n.sources[source].level = noLevel
	}
	for _, sink := range n.reachedSinks {
		n.sinks[sink].level = noLevel
	}
	n.reachedSources, n.reachedSinks = n.reachedSources[:0], n.reachedSinks[:0]
}

func (n *Network) reachSource(source, level int32) {
	if s := &n.sources[source]; s.level == noLevel {
		s.level, s.cursor = level, 0
		n.reachedSources = append(n.reachedSources, source)
	}
}

// reachSenders reaches the sources that ship to t, and forgets the arcs that have run dry.
func (n *Network) reachSenders(t *sink) {
	senders := n.sendersOf(t)
	kept := senders[:0]
	for _, in := range senders {
		if n.flow[in.arc] == 0 {
			n.listed[in.arc] = false
			continue
		}
		kept = append(kept, in)
		n.reachSource(in.source, t.level+1)
	}
	t.senders = int32(len(kept))
}

// ship sends the supply of root along rising levels until none is left or no
// path is. A path is a list of sources: each one's cursor names a sink, whose
// cursor names the next source.
func (n *Network) ship(root int32) {
	path := n.path[:0]
	path = append(path, root)
	for len(path) > 0 && n.sources[root].unshipped > 0 {
		s := &n.sources[path[len(path)-1]]
		t := n.advance(s)
		switch {
		case t == nil:
			s.level = noLevel
			path = path[:len(path)-1]
		case t.room > 0:
			n.augment(path, t)
			path = path[:1]
		default:
			path = append(path, n.sendersOf(t)[t.cursor].source)
		}
	}
	n.path = path
}

// advance moves the cursor of s to a sink that has room or a sender on the
// next level, and returns that sink, or nil.
func (n *Network) advance(s *source) *sink {
	for ; s.cursor < s.degree; s.cursor++ {
		t := &n.sinks[n.sinksOf(s)[s.cursor]]
		if t.level != s.level {
			continue
		}
		if t.room > 0 {
			return t
		}
		for ; t.cursor < t.senders; t.cursor++ {
			if in := n.sendersOf(t)[t.cursor]; n.sources[in.source].level == t.level+1 && n.flow[in.arc] > 0 {
				return t
			}
		}
		t.level = noLevel
	}
	return nil
}

// augment sends as much as it can along path, which ends at the sink last.
func (n *Network) augment(path []int32, last *sink) {
	root := &n.sources[path[0]]
	amount := min(root.unshipped, last.room)
	for _, source := range path[:len(path)-1] {
		s := &n.sources[source]
		t := &n.sinks[n.sinksOf(s)[s.cursor]]
		amount = min(amount, n.flow[n.sendersOf(t)[t.cursor].arc])
	}
	root.unshipped -= amount
	last.room -= amount
	for _, source := range path {
		s := &n.sources[source]
		t := &n.sinks[n.sinksOf(s)[s.cursor]]
		n.addFlow(source, s.firstArc+s.cursor, amount)
		if t != last {
			n.flow[n.sendersOf(t)[t.cursor].arc] -= amount
		}
	}
}

// addFlow puts more flow on an arc, and lists the arc at its sink.
func (n *Network) addFlow(source, arc int32, amount int64) {
	n.flow[arc] += amount
	if !n.listed[arc] {
		n.listed[arc] = true
		t := &n.sinks[n.target[arc]]
		n.inbound[t.firstInbound+t.senders] = sender{source, arc}
		t.senders++
	}
}
