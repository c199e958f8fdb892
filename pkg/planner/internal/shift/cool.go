package shift

import (
	"cmp"
	"math"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// hotNodes are those beyond the limit, the hottest in front.
func (s *state) hotNodes() (hot []int32) {
	for n := range int32(len(s.Nodes)) {
		if _, short := s.lack(model.None, n); short && s.in.Peak != model.Full && !s.in.Spared[n] {
			hot = append(hot, n)
		}
	}
	slices.SortStableFunc(hot, func(a, b int32) int {
		loadOfA, _ := s.Load(a)
		loadOfB, _ := s.Load(b)
		return loadOfB.Compare(loadOfA)
	})
	return hot
}

// cool brings nodes under a peak, up to a total of most moves, and returns how many it
// could not. It moves nothing off those.
func (s *state) cool(peak model.Ratio, most int, thrift float64) (left int) {
	s.limitTo(peak)
	hot := s.hotNodes()
	for depth := range 2 {
		t := terms{priority: math.MaxInt32, strict: true, depth: depth, thrift: thrift}
		hot = slices.DeleteFunc(hot, func(n int32) bool {
			start := s.mark()
			cooled := s.vacate(model.None, n, t, most)
			if cooled {
				s.endStep(start, n)
			} else {
				s.undo(start)
			}
			return cooled
		})
	}
	return len(hot)
}

// coolBest is cool at the best of several thrifts. One large pod cools a node in one move,
// but may take a hole that would save another node many.
func (s *state) coolBest(peak model.Ratio) {
	best, fewestLeft, fewestMoves := 0.0, math.MaxInt, 0
	for _, thrift := range []float64{0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 0.9} {
		start := s.mark()
		if left := s.cool(peak, math.MaxInt, thrift); cmp.Or(cmp.Compare(left, fewestLeft), cmp.Compare(s.moves, fewestMoves)) < 0 {
			best, fewestLeft, fewestMoves = thrift, left, s.moves
		}
		s.undo(start)
	}
	s.cool(peak, math.MaxInt, best)
}

// coolWithin cools to a peak or, if that takes more moves than are allowed, to the lowest that does not.
func (s *state) coolWithin(peak model.Ratio) {
	const precision = 0.0005
	start := s.mark()
	s.coolBest(peak)
	tolerated := len(s.hotNodes())
	if s.moves <= s.in.MaxMoves {
		if tolerated == 0 || s.in.MaxMoves == math.MaxInt {
			return
		}
		// The peak is out of reach, and the moves that are left may still lower it.
		start, tolerated = s.mark(), 0
	}
	s.undo(start)
	low, high := peak.Float(), min(1, s.highestLoad().Float())
	for high-low > precision {
		middle := (low + high) / 2
		if left := s.cool(model.Near(middle), math.MaxInt, 0); left <= tolerated && s.moves <= s.in.MaxMoves {
			high = middle
		} else {
			low = middle
		}
		s.undo(start)
	}
	s.cool(model.Near(high), s.in.MaxMoves, 0)
	// What is left of the moves goes to the nodes that are now the hottest.
	s.cool(model.Near(low), s.in.MaxMoves, 0)
}

// obstacle says why a node is beyond the limit, and changes nothing.
func (s *state) obstacle(n int32) Obstacle {
	need, _ := s.lack(model.None, n)
	coolable := func(strict bool) bool {
		defer s.undo(s.mark())
		return s.vacate(model.None, n, terms{priority: math.MaxInt32, strict: strict, depth: 1}, math.MaxInt)
	}
	switch {
	case s.victims(n, need, 0, func(int32) bool { return true }) == nil:
		return Pinned
	case coolable(true):
		return TooManyMoves
	case coolable(false):
		return Preferences
	}
	return NoRoom
}
