package pack

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// fillByRank lets each rank choose before the next one is there to be in its way.
func (s *search) fillByRank() {
	// With many ranks, the relaxation for each would cost more than it gains.
	const mostRelaxations = 6
	for rank, classes := range s.ranks {
		if rank < mostRelaxations {
			s.fill(classes, s.relax(classes))
		} else {
			s.placeEach(classes, s.packClass)
			s.dropShortGroups(classes)
		}
		s.insertRound(classes, 30, s.work+s.effort/len(s.ranks))
	}
}

// shortRank is the best rank that misses pods while there is a worse one, or None.
func (s *search) shortRank() int {
	return slices.IndexFunc(s.ranks[:len(s.ranks)-1], func(classes []int32) bool {
		return slices.ContainsFunc(classes, func(c int32) bool { return s.missing(c) > 0 })
	})
}

// favourShortRank searches for the pods up to the short rank as if there were no
// others. The strongest searches need all their pods to fit, so one pod too many
// of a worse rank would otherwise cost the better ranks their places.
func (s *search) favourShortRank() {
	for rank := s.shortRank(); rank != model.None && !s.spent(); {
		now, alone := s.save(), s.upTo(rank)
		if alone.start(); !alone.complete() {
			alone.tryAfresh(func() { alone.reseat(now, 0) })
			alone.placeMost()
		}
		s.work += alone.work
		s.tryAfresh(func() {
			s.restore(alone.save())
			s.reseat(now, rank+1)
		})
		if s.shortRank() <= rank {
			return
		}
		rank = s.shortRank()
	}
}

// upTo returns a new search in which the ranks after last have no pods. They keep
// their classes and rules, so that the two searches can share layouts.
func (s *search) upTo(last int) *search {
	p := *s.Problem
	p.Classes = slices.Clone(p.Classes)
	for c := range p.Classes {
		if class := &p.Classes[c]; class.Rank > last {
			class.Rank, class.Count, class.Pools, class.Start = last, 0, nil, nil
		}
	}
	alone := newSearch(s.ctx, &p, s.options)
	alone.deadline = s.deadline
	return alone
}

// topUp places whatever fits as things stand, or in place of pods of a worse rank.
// It does so however late it is: those are the rules, not an improvement.
func (s *search) topUp() {
	s.insertFitting(s.hardestFirst)
	// Groups and ordered pods may not all get back in once they are moved, so one
	// pass leaves them where they are.
	tied := func(c int32) bool { return !s.loose(c) && !s.Classes[c].Expected }
	if s.shortRank() != model.None {
		now := s.save()
		s.tryAfresh(func() {
			s.restore(now.only(tied))
			s.reseat(now, 0)
		})
	}
	if s.shortRank() != model.None && slices.ContainsFunc(s.hardestFirst, tied) {
		now := s.save()
		s.tryAfresh(func() { s.reseat(now, 0) })
	}
}

// reseat adds the ranks from one on. Each takes its places in a layout as far as
// they are free, and then any others, before the next rank is there to be in its way.
func (s *search) reseat(l *layout, from int) {
	steps := make([][]Step, len(s.ranks))
	for _, step := range l.order {
		rank := s.Classes[step.Class].Rank
		steps[rank] = append(steps[rank], step)
	}
	// A real pod may have waited for one of a worse rank, and cannot follow an expected one.
	waiting := slices.DeleteFunc(slices.Clone(s.hardestFirst), func(c int32) bool { return !s.ordered(c) || s.Classes[c].Expected })
	for rank := from; rank < len(s.ranks); rank++ {
		classes := s.ranks[rank]
		if len(classes) > 0 && s.Classes[classes[0]].Expected {
			s.insertFitting(waiting)
			waiting = nil
		}
		s.adopt(classes, l.shares)
		for _, step := range steps[rank] {
			s.tryPut(step.Class, step.Node)
		}
		s.dropShortGroups(classes)
		s.insertFitting(classes)
	}
	s.insertFitting(waiting)
}
