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

// dropShortGroups takes out every group that has too few pods placed.
func (s *search) dropShortGroups() {
	short := func(c int32) bool {
		g := s.Classes[c].Group
		return g != model.None && s.placed[c] > 0 && s.members[g] < s.Groups[g]
	}
	for slices.ContainsFunc(s.hardestFirst, short) {
		if s.cutOrder(short) {
			continue
		}
		for n := range s.held {
			for _, h := range slices.Clone(s.held[n]) {
				if short(h.class) {
					s.apply(h.class, int32(n), -h.count)
				}
			}
		}
	}
	s.commit()
}
