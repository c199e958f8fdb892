package transport

// ampleChoice is the number of sinks from which a source's turn no longer depends on it.
const ampleChoice = 3

// shipDirectly fills free room without moving any flow. The sources with the fewest
// sinks go first, and each starts at its roomiest, which leaves the phases little to mend.
func (n *Network) shipDirectly() {
	for choice := int32(1); choice <= ampleChoice; choice++ {
		for _, source := range n.pending {
			s := &n.sources[source]
			if min(s.degree, ampleChoice) != choice {
				continue
			}
			n.fill(source, n.roomiestArc(s))
			for arc := s.firstArc; arc < s.firstArc+s.degree && s.unshipped > 0; arc++ {
				n.fill(source, arc)
			}
		}
	}
}

func (n *Network) roomiestArc(s *source) int32 {
	var best int32
	var most int64
	for i, sink := range n.sinksOf(s) {
		if room := n.sinks[sink].room; room > most {
			best, most = int32(i), room
		}
	}
	return s.firstArc + best
}

// fill ships all that it can over one arc.
func (n *Network) fill(source, arc int32) {
	s, t := &n.sources[source], &n.sinks[n.target[arc]]
	if amount := min(s.unshipped, t.room); amount > 0 {
		s.unshipped -= amount
		t.room -= amount
		n.addFlow(source, arc, amount)
	}
}
