package pack

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// mostEnumerated is the largest batch, in pods that fit somewhere, to enumerate.
const mostEnumerated = 24

// enumeration is a branch and bound over every placement of a small batch.
type enumeration struct {
	*search
	// pods has each pod's class. Equal pods are adjacent, and take their nodes in
	// increasing order.
	pods      []int32
	nodes     [][]int32
	sequencer *sequencer
	steps     []Step
	// reach is the pods that could still be placed, by rank.
	reach []int
	best  *layout
	stop  int
}

// enumerate replaces the layout by the optimum, if the batch is small enough to
// search in full, or else by any better layout that it meets.
func (s *search) enumerate() {
	e := enumeration{search: s, nodes: make([][]int32, len(s.Classes)), reach: make([]int, len(s.ranks))}
	for _, class := range s.Classes {
		if len(class.Pools) > 0 {
			e.reach[class.Rank] += class.Count
		}
	}
	if sum(e.reach) > mostEnumerated {
		return
	}
	// Stranded pods are worth more effort than a lower peak.
	e.stop = s.work + 20_000_000
	if s.complete() {
		e.stop = s.work + 1_000_000
	}
	e.best, e.sequencer = s.save(), newSequencer(s.Problem)
	s.clear()
	for _, classes := range s.ranks {
		for _, c := range classes {
			e.pods = append(e.pods, slices.Repeat([]int32{c}, s.Classes[c].Count)...)
			for n := range s.nodesOf(c) {
				if s.hasRoom(c, n) {
					e.nodes[c] = append(e.nodes[c], n)
				}
			}
		}
	}
	e.branch(0, 0, model.Empty)
	s.restore(e.best)
}

// branch decides pods[i:]. Pod i takes one of its nodes from index from on.
func (e *enumeration) branch(i, from int, peak model.Ratio) {
	if e.work += 8; e.work+e.sequencer.work > e.stop || !(score{e.reach, peak}).beats(e.best.score) || e.cancelled() {
		return
	}
	if i == len(e.pods) {
		e.consider()
		return
	}
	c := e.pods[i]
	twinNext := i+1 < len(e.pods) && e.pods[i+1] == c
	for at := from; at < len(e.nodes[c]); at++ {
		n := e.nodes[c][at]
		if e.work++; !e.hasRoom(c, n) || e.clashes(c, n) {
			continue
		}
		e.apply(c, n, 1)
		steps, newPeak, next := e.steps, peak, 0
		if e.ordered(c) {
			e.steps = append(e.steps, Step{c, n})
		}
		if share := e.share(model.Balanced, n, 0); e.Classes[c].Size() > 0 && peak.Less(share) {
			newPeak = share
		}
		if twinNext {
			next = at
		}
		e.branch(i+1, next, newPeak)
		e.steps = steps
		e.apply(c, n, -1)
	}
	// Leaving this pod out leaves out the rest of its class.
	rank, skipped := e.Classes[c].Rank, e.missing(c)
	e.reach[rank] -= skipped
	e.branch(i+skipped, 0, peak)
	e.reach[rank] += skipped
}

// consider keeps the layout, which beats the best, if its groups and order hold.
func (e *enumeration) consider() {
	if !e.groupsHold() {
		return
	}
	if order, ok := e.sequencer.arrange(e.steps, e.stop-e.work); ok {
		e.order = order
		e.best = e.save()
		e.order = nil
	}
}

func sum(numbers []int) (total int) {
	for _, number := range numbers {
		total += number
	}
	return total
}
