package pack

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// layout is a copy of a state, to compare with others and to go back to.
type layout struct {
	shares [][]model.Share
	order  []Step
	score
}

// score orders layouts by the pods placed, rank by rank, and then by the peak.
type score struct {
	byRank []int
	peak   model.Ratio
}

func (a score) beats(b score) bool {
	if order := slices.Compare(a.byRank, b.byRank); order != 0 {
		return order > 0
	}
	return a.peak.Less(b.peak)
}

func (s *search) score() score {
	byRank := make([]int, len(s.ranks))
	for c, placed := range s.placed {
		byRank[s.Classes[c].Rank] += placed
	}
	return score{byRank, s.peak()}
}

func (s *search) save() *layout {
	l := &layout{shares: make([][]model.Share, len(s.Classes)), order: s.resolvedOrder(), score: s.score()}
	for n, held := range s.held {
		for _, h := range held {
			l.shares[h.class] = append(l.shares[h.class], model.Share{Node: int32(n), Count: int(h.count)})
		}
	}
	return l
}

// only returns the part of a layout that keep accepts, to be restored.
func (l *layout) only(keep func(c int32) bool) *layout {
	part := &layout{shares: slices.Clone(l.shares)}
	for c := range part.shares {
		if !keep(int32(c)) {
			part.shares[c] = nil
		}
	}
	part.order = slices.DeleteFunc(slices.Clone(l.order), func(step Step) bool { return !keep(step.Class) })
	return part
}

func (s *search) clear() {
	for n := range s.held {
		for len(s.held[n]) > 0 {
			last := s.held[n][len(s.held[n])-1]
			s.apply(last.class, int32(n), -last.count)
		}
	}
	s.work += len(s.Nodes)
	s.order = nil
	s.commit()
}

func (s *search) restore(l *layout) {
	s.clear()
	for c, shares := range l.shares {
		for _, share := range shares {
			s.apply(int32(c), share.Node, int32(share.Count))
		}
	}
	s.order = slices.Clone(l.order)
}

// tryAfresh runs build on an empty state, and keeps the result only if it is
// better than what there was.
func (s *search) tryAfresh(build func()) (better bool) {
	before := s.save()
	s.clear()
	build()
	if better = s.score().beats(before.score); !better {
		s.restore(before)
	}
	return better
}

// dropShortGroups takes out every group that has too few pods placed, given that
// only pods of the classes have been added since all were whole. It ends every mark.
func (s *search) dropShortGroups(classes []int32) {
	defer s.commit()
	short := func(c int32) bool { return s.placed[c] > 0 && s.isShort(s.Classes[c].Group) }
	if !slices.ContainsFunc(classes, short) {
		return
	}
	if cut := slices.IndexFunc(s.order, func(step Step) bool { return short(step.Class) }); cut >= 0 {
		s.cutOrder(cut)
	}
	for n := range s.held {
		for i := len(s.held[n]) - 1; i >= 0; i-- {
			if h := s.held[n][i]; short(h.class) {
				s.apply(h.class, int32(n), -h.count)
			}
		}
	}
}

// cutOrder takes out a step and all later ones, which may depend on it. Where that
// leaves a group short, it goes on back to the group's earliest step.
func (s *search) cutOrder(cut int) {
	order, earliest := s.resolvedOrder(), map[int]int{}
	for i, step := range slices.Backward(order) {
		earliest[s.Classes[step.Class].Group] = i
	}
	for i := len(order) - 1; i >= cut; i-- {
		s.apply(order[i].Class, order[i].Node, -1)
		if g := s.Classes[order[i].Class].Group; s.isShort(g) {
			cut = min(cut, earliest[g])
		}
	}
	s.order = s.order[:cut]
}
