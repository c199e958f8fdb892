package pack

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/bound"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// placeMost looks for a layout that leaves fewer pods out, rank by rank.
func (s *search) placeMost() {
	s.fillBest()
	if s.complete() {
		return
	}
	overfull := bound.Overfull(s.ctx, s.Problem)
	if !overfull || len(s.ranks) == 1 {
		s.insertMissing()
	}
	if usual := s.effort; !overfull {
		// A pod stranded while there may be a place for it is what users mind most.
		s.effort = min(16*usual, mostEffort)
		defer func() { s.effort = usual }()
		s.forceMissing(2 * s.effort)
		s.insertMissing()
	}
	if !s.complete() && len(s.ranks) > 1 {
		s.tryAfresh(s.fillByRank)
		s.insertMissing()
	}
	s.restart()
	if !s.complete() {
		s.enumerate()
	}
}

// fillByRank lets each rank choose before the next one is there to be in its way.
func (s *search) fillByRank() {
	// With many ranks, the relaxation for each would cost more than it gains.
	const mostRelaxations = 6
	for rank, classes := range s.ranks {
		if rank < mostRelaxations {
			s.fill(classes, s.relax(classes))
		} else {
			s.placeEach(classes, s.packClass)
			s.dropShortGroups()
		}
		s.insertRound(classes, settlement{ejections: 30}, s.work+s.effort/len(s.ranks))
	}
}

// restart builds layouts in random orders. Ejections cannot revise which groups
// are in, nor the domains of ordered pods; this can.
func (s *search) restart() {
	if len(s.Groups) == 0 && !slices.ContainsFunc(s.hardestFirst, s.ordered) {
		return
	}
	const mostFailures = 24
	s.restarting = true
	defer func() { s.restarting = false }()
	stop := s.work + s.effort
	for failures := 0; failures < mostFailures && !s.complete() && s.work < stop && !s.spent(); failures++ {
		if s.tryAfresh(func() {
			for _, classes := range s.ranks {
				classes = slices.Clone(classes)
				s.random.Shuffle(len(classes), func(i, j int) { classes[i], classes[j] = classes[j], classes[i] })
				s.placeEach(classes, func(c int32) { s.insertClass(c, settlement{ejections: 10}) })
			}
		}) {
			failures = 0
		}
	}
}

// insertMissing inserts the pods that are left out, by ejections and by gathering
// room in ever longer turns, until it has gone a while without a gain.
func (s *search) insertMissing() {
	best := s.score().byRank
	stop := s.work + s.effort
	for length := 4; !s.complete() && length <= 1<<14 && s.work < stop && !s.spent(); {
		s.insertRound(s.hardestFirst, settlement{ejections: length}, s.work+s.effort/16)
		s.gatherRound(length*8, stop)
		if now := s.score().byRank; !slices.Equal(now, best) {
			best, stop = now, s.work+s.effort
		} else {
			length *= 2
		}
	}
}

// topUp places whatever fits as things stand, or in place of pods of a worse rank.
// It does so however late it is: those are the rules, not an improvement.
func (s *search) topUp() {
	realMissing := slices.ContainsFunc(s.hardestFirst, func(c int32) bool { return !s.Classes[c].Expected && s.missing(c) > 0 })
	if realMissing {
		// Ordered pods cannot be displaced one by one, and expected ones must give way.
		s.cutOrder(func(c int32) bool { return s.Classes[c].Expected })
	}
	s.insertRound(s.hardestFirst, settlement{displacing: true}, 0)
}

// insertRound gives each class that misses pods a turn, until the work is at stop.
// After that, it places only what fits as things stand.
func (s *search) insertRound(classes []int32, terms settlement, stop int) {
	s.placeEach(s.leastBulkFirst(classes), func(c int32) {
		if s.work >= stop {
			terms.ejections = 0
		}
		s.insertClass(c, terms)
	})
}

// insertClass inserts pods of a class until one fails. If its group is out, it
// brings in enough of the group, or nothing.
func (s *search) insertClass(c int32, terms settlement) {
	defer s.commit()
	// Other members of the group may displace what c may, for c needs them.
	terms.gain = c
	if g := s.Classes[c].Group; g != model.None && s.members[g] < s.Groups[g] && !s.insertGroup(g, c, terms) {
		return
	}
	for s.missing(c) > 0 && s.insert(c, terms) {
		s.commit()
	}
}

func (s *search) insertGroup(g int, leader int32, terms settlement) bool {
	start := s.mark()
	s.placeEach(slices.Concat([]int32{leader}, s.groups[g]), func(c int32) {
		for inserted := true; inserted && s.missing(c) > 0 && s.members[g] < s.Groups[g]; {
			inserted = s.insert(c, terms)
		}
	})
	if s.members[g] < s.Groups[g] {
		s.undo(start)
		return false
	}
	return true
}

// insert places one more pod of a class, or changes nothing.
func (s *search) insert(c int32, terms settlement) bool {
	if n := s.foundingNode(c); n != model.None {
		s.put(newPod(c), n)
		return true
	}
	start := s.mark()
	if s.settle(c, terms) {
		return true
	}
	s.undo(start)
	return false
}
