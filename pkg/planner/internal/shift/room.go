package shift

import (
	"cmp"
	"math"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// makeRoom places the pending pods, under the peak if that takes no move or, with underPeak, if moves allow it.
func (s *state) makeRoom(underPeak bool) {
	if s.in.Peak != model.Full {
		s.limitTo(s.in.Peak)
		if s.placePending(0, true); underPeak {
			s.placePending(math.MaxInt, true)
		}
		s.limitTo(model.Full)
	}
	s.placePending(math.MaxInt, false)
}

// isBetterUnderThePeak tries both ways to make room, each with the cooling that it leaves, and changes nothing.
func (s *state) isBetterUnderThePeak() bool {
	if s.in.Peak == model.Full || len(s.unplaced()) == 0 {
		return false
	}
	outcome := func(underPeak bool) []int {
		defer s.undo(s.mark())
		s.makeRoom(underPeak)
		// One pod left out is worse than any number of a lower priority.
		var faults []int
		for _, pod := range s.unplaced() {
			faults = append(faults, int(s.in.Pods[pod].Priority))
		}
		hot := s.cool(s.in.Peak, s.in.MaxMoves, 0)
		return append(faults, math.MinInt, hot, s.moves)
	}
	return slices.Compare(outcome(true), outcome(false)) < 0
}

// unplaced returns the wanted pods that have no node, in the order in which to place them.
func (s *state) unplaced() (waiting []int32) {
	for i, pod := range s.in.Pods {
		if pod.Wanted && s.at[i] == model.None && len(s.Classes[pod.Class].Pools) > 0 {
			waiting = append(waiting, int32(i))
		}
	}
	slices.SortStableFunc(waiting, func(a, b int32) int {
		return cmp.Or(cmp.Compare(s.in.Pods[b].Priority, s.in.Pods[a].Priority), cmp.Compare(s.Classes[s.class(a)].Breadth, s.Classes[s.class(b)].Breadth),
			cmp.Compare(s.size(s.class(b)), s.size(s.class(a))), cmp.Compare(s.holes.bulk(s.request(b)), s.holes.bulk(s.request(a))),
			cmp.Compare(s.class(a), s.class(b)))
	})
	return waiting
}

// placePending places them at up to mostEach moves for each. If strict, no move worsens a preference.
// Within a priority, the pods that take few moves go ahead of those that take many.
func (s *state) placePending(mostEach int, strict bool) {
	const mostWaiting = 64
	waiting := s.unplaced()
	for len(waiting) > 0 {
		priority := s.in.Pods[waiting[0]].Priority
		end := slices.IndexFunc(waiting, func(pod int32) bool { return s.in.Pods[pod].Priority < priority })
		if end < 0 {
			end = len(waiting)
		}
		s.waiting = nil
		for _, pod := range waiting[:end] {
			if len(s.waiting) < mostWaiting && !slices.Contains(s.waiting, s.class(pod)) {
				s.waiting = append(s.waiting, s.class(pod))
			}
		}
		for _, pass := range passes {
			if pass.moves <= mostEach {
				clear(s.surveys)
				s.placeAll(waiting[:end], terms{priority: priority, depth: pass.depth, strict: strict}, pass.moves)
			}
		}
		waiting = waiting[end:]
	}
}

// passes allow more and more moves for one pod. A pod that leaves may displace others only in the late ones.
var passes = []struct{ moves, depth int }{{0, 0}, {1, 0}, {1, 0}, {2, 0}, {3, 0}, {4, 0}, {4, 1}, {8, 0}, {8, 1}, {64, 0}, {64, 1}}

func (s *state) placeAll(pods []int32, t terms, moves int) {
	groups, hopeless := map[int][]int32{}, map[int32]bool{}
	for _, pod := range pods {
		if g := s.Classes[s.class(pod)].Group; s.at[pod] == model.None && s.IsShort(g) {
			groups[g] = append(groups[g], pod)
		}
	}
	for _, pod := range pods {
		c := s.class(pod)
		g, start := s.Classes[c].Group, s.mark()
		switch {
		case s.at[pod] != model.None || hopeless[c]:
		case groups[g] != nil:
			s.placeGroup(g, groups[g], t, moves)
			groups[g] = nil
		case s.IsShort(g):
		case s.place(pod, t, moves):
			s.endStep(start, s.at[pod], pod)
		default:
			hopeless[c] = true
		}
	}
}

// placeGroup places enough members of a group in one step, or none.
func (s *state) placeGroup(g int, members []int32, t terms, moves int) {
	start := s.mark()
	var placed []int32
	for i := 0; i < len(members) && s.IsShort(g); i++ {
		if s.place(members[i], t, moves) {
			placed = append(placed, members[i])
		}
	}
	if s.IsShort(g) {
		s.undo(start)
		return
	}
	s.endStep(start, s.at[placed[0]], placed...)
}

// place gives a pending pod a node for at most some moves, and changes nothing if it cannot.
func (s *state) place(pod int32, t terms, moves int) bool {
	if to := s.holes.find(pod, false); to != model.None {
		s.put(pod, to)
		return true
	}
	c := s.class(pod)
	for site := range s.sites(c, t) {
		if site.moves > min(moves, s.in.MaxMoves-s.moves) {
			break
		}
		// A small pod does not get a bargain at the cost of a larger one. A later pass may still put it there.
		if site.spoiled > 0 && moves <= 1 || !s.keepsRules(c, model.None, site.node) {
			continue
		}
		start := s.mark()
		if s.vacate(c, site.node, t, min(s.moves+moves, s.in.MaxMoves)) && s.keepsRules(c, model.None, site.node) {
			s.put(pod, site.node)
			return true
		}
		s.undo(start)
		s.dropSite(c, t, site.node)
	}
	return false
}
