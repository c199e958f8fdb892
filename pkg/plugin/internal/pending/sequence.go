package pending

import (
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/types"
)

// sequence is the order in which the pods of a plan are released. A pod that has
// left its stage stays in its list, and is passed over.
type sequence struct {
	// line goes first, one pod at a time.
	line []*entry
	// ranked has the planned pods by rank while there is a line. Those before sent have been
	// released ahead of it, or are ordered.
	ranked []*entry
	sent   int
	// undecided is the group, if any, of the last pod of the line that had its cycle.
	undecided *group
	// outdated is set once the line has taken room that the plan took for free.
	outdated bool

	// Then go the planned pods: the free ones together, and the ordered ones one
	// at a time. Those before next have had their turn.
	free, ordered []*entry
	next          int

	// The leftover pods go last. failing has those that have been released.
	last, failing []*entry
	lastFailing   time.Time
}

// restart drops all but the leftover pods, which also wait for the next plan.
func (s *sequence) restart() {
	*s = sequence{undecided: s.undecided, last: s.last, failing: s.failing, lastFailing: s.lastFailing}
}

// front is the pod of the line whose turn it is, or nil.
func (s *sequence) front() *entry {
	for ; len(s.line) > 0; s.line = s.line[1:] {
		if e := s.line[0]; e.stage == lined {
			return e
		}
	}
	s.line = nil
	return nil
}

// head is the ordered pod whose turn it is, or nil.
func (s *sequence) head() *entry {
	for ; s.next < len(s.ordered); s.next++ {
		if e := s.ordered[s.next]; e.stage == planned {
			return e
		}
	}
	s.ordered, s.next = nil, 0
	return nil
}

// awaitsGroup reports whether a group of the line may be about to give room back.
func (s *sequence) awaitsGroup() bool {
	if g := s.undecided; g != nil && (g.count[cycling] > 0 || len(g.waiting) > 0 && g.whyHopeless() != "") {
		return true
	}
	s.undecided = nil
	return false
}

// advance releases whoever was waiting for pods that are now out of the way.
func (p *Pods) advance() {
	s := &p.sequence
	if p.count(solving) > 0 || s.awaitsGroup() {
		return
	}
	if front := s.front(); front != nil {
		if !front.defers || !p.releaseAhead(front) {
			p.releaseInTurn(front)
		}
		return
	}
	for _, e := range s.free {
		if e.stage == planned {
			p.release(e)
		}
	}
	s.free = nil
	if head := s.head(); head != nil {
		p.releaseInTurn(head)
	}
	if p.count(planned) > 0 {
		return
	}
	s.outdated = false
	p.releaseLeftovers()
	if p.count(claimed) == 0 && p.count(yielded) > 0 && !p.waitsInPermit(anyPriority) {
		p.wakeAll(yielded)
	}
}

// releaseLeftovers keeps few pods in upstream's queue. Each searches every node in vain,
// and a new pod would have to wait for all that are there.
func (p *Pods) releaseLeftovers() {
	// Upstream puts each ahead of newer pods, so while those are on their way one goes only now and then.
	const few, gap = 4, 50 * time.Millisecond
	s, now := &p.sequence, p.Clock.Now()
	s.failing = slices.DeleteFunc(s.failing, func(e *entry) bool { return e.stage != leftover || !e.released })
	for ; len(s.last) > 0 && len(s.failing) < few && p.trigger == nil; s.last = s.last[1:] {
		e := s.last[0]
		if e.stage != leftover || e.released {
			continue
		}
		if int64(e.priority) <= p.in[claimed].priorities.highest() && now.Sub(s.lastFailing) < gap {
			break
		}
		// A gang enters the queue only when all of it is released.
		if p.release(e); e.gang == nil {
			s.failing, s.lastFailing = append(s.failing, e), now
		}
	}
	if len(s.last) == 0 {
		s.last = nil
	}
}

// releaseAhead releases the planned pods that are ahead of a pod of the line, and reports
// whether any has yet to have its cycle.
func (p *Pods) releaseAhead(of *entry) bool {
	s := &p.sequence
	for len(s.ranked) > 0 && s.ranked[0].stage != planned {
		s.ranked, s.sent = s.ranked[1:], max(0, s.sent-1)
	}
	if len(s.ranked) == 0 || !s.ranked[0].rank.Ahead(of.rank) {
		return false
	}
	// A pod that has left the plan has the zero rank, which must not end the search.
	for ; s.sent < len(s.ranked) && (s.ranked[s.sent].stage != planned || s.ranked[s.sent].rank.Ahead(of.rank)); s.sent++ {
		if e := s.ranked[s.sent]; e.stage == planned && e.place == 0 {
			p.release(e)
		}
	}
	if s.ranked[0].place > 0 {
		p.releaseInTurn(s.head())
	}
	return true
}

// Defer has a pod of the line wait until the planned pods ahead of it have their nodes,
// and reports whether there are any. Upstream counts both a nominee and its victims on
// a node, so to preempt now would take their room.
func (p *Pods) Defer(uid types.UID) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	e := p.entries[uid]
	if e == nil || e.stage != lined {
		return false
	}
	e.defers = true
	return p.releaseAhead(e)
}

// swapWithHead gives an ordered pod that came early the placement whose turn it
// is, if the two pods are alike. It reports whether e is at the head.
func (p *Pods) swapWithHead(e *entry) bool {
	s := &p.sequence
	if head := s.head(); head != e && head.class == e.class {
		p.swapNodes(e, head)
		e.place, head.place = head.place, e.place
		s.ordered[e.place-1], s.ordered[head.place-1] = e, head
		p.releases.revoke(head)
	}
	return s.head() == e
}

func (p *Pods) swapNodes(a, b *entry) {
	nodeOfA, nodeOfB := p.nodeOf(a), p.nodeOf(b)
	p.Ledger.Move(a.pod.UID, nodeOfB)
	p.Ledger.Move(b.pod.UID, nodeOfA)
}

// nodeOf is where room is kept for e, or "".
func (p *Pods) nodeOf(e *entry) string {
	reservation, _ := p.Ledger.Lookup(e.pod.UID)
	return reservation.Node
}
