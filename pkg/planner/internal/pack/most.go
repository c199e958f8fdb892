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
		s.favourShortRank()
		s.insertMissing()
	}
	s.restart()
	if !s.complete() {
		s.enumerate()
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
				s.insertEach(classes, 10, stop)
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
		s.insertRound(s.hardestFirst, length, s.work+s.effort/16)
		s.gatherRound(length*8, stop)
		if now := s.score().byRank; !slices.Equal(now, best) {
			best, stop = now, s.work+s.effort
		} else {
			length *= 2
		}
	}
}

// insertRound gives each class that misses pods a turn, with so many ejections for
// each pod. Once the work is at stop, it places only what fits as things stand.
func (s *search) insertRound(classes []int32, ejections, stop int) {
	s.insertEach(s.leastBulkFirst(classes), ejections, stop)
}

// insertFitting places whatever fits as things stand.
func (s *search) insertFitting(classes []int32) { s.insertRound(classes, 0, 0) }

// insertEach inserts pods of each class until one fails. If the class's group is
// out, it brings in enough of the group, or nothing.
func (s *search) insertEach(classes []int32, ejections, stop int) {
	// Every pod of a group may be a class, and each try places the whole group.
	const mostTries = 4
	tries := map[int]int{}
	s.placeEach(classes, func(c int32) {
		defer s.commit()
		// Other members of the group may displace what c may, for c needs them.
		terms := settlement{gain: c}
		if s.work < stop {
			terms.ejections = ejections
		}
		if g := s.Classes[c].Group; s.isShort(g) {
			if tries[g]++; tries[g] > mostTries || !s.insertGroup(g, c, terms) {
				return
			}
		}
		for s.missing(c) > 0 && s.insert(c, terms) {
			s.commit()
		}
	})
}

func (s *search) insertGroup(g int, leader int32, terms settlement) bool {
	start := s.mark()
	s.placeEach(slices.Concat([]int32{leader}, s.groups[g]), func(c int32) {
		for inserted := true; inserted && s.missing(c) > 0 && s.isShort(g); {
			inserted = s.insert(c, terms)
		}
	})
	if s.isShort(g) {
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
