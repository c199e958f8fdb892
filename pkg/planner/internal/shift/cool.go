package shift

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// forThePeak are the terms of a move that no pending pod asks for.
var forThePeak = terms{priority: math.MaxInt32, strict: true}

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
// could not. It moves nothing off those. With noise, it takes them in a random order.
func (s *state) cool(peak model.Ratio, most int, noise *rand.Rand) (left int) {
	s.limitTo(peak)
	hot := s.hotNodes()
	if noise != nil {
		noise.Shuffle(len(hot), func(i, j int) { hot[i], hot[j] = hot[j], hot[i] })
	}
	for _, t := range []terms{forThePeak, {forThePeak.priority, true, 1}} {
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

// coolBest is cool in the best of a few orders.
func (s *state) coolBest(peak model.Ratio) (left int) {
	const tries = 6
	noise := func(try int) *rand.Rand {
		if try == 0 {
			return nil
		}
		return rand.New(rand.NewPCG(uint64(try), 15))
	}
	best, fewestLeft, fewestMoves := 0, math.MaxInt, 0
	for try := range tries {
		start := s.mark()
		if left := s.cool(peak, math.MaxInt, noise(try)); cmp.Or(cmp.Compare(left, fewestLeft), cmp.Compare(s.moves, fewestMoves)) < 0 {
			best, fewestLeft, fewestMoves = try, left, s.moves
		}
		s.undo(start)
	}
	return s.cool(peak, math.MaxInt, noise(best))
}

// coolWithin cools to a peak or, if that takes more moves than are allowed, to the lowest that does not.
func (s *state) coolWithin(peak model.Ratio) {
	const precision = 0.0005
	start := s.mark()
	if s.coolBest(peak); s.moves <= s.in.MaxMoves {
		return
	}
	s.undo(start)
	low, high := peak.Float(), min(1, s.highestLoad().Float())
	for high-low > precision {
		middle := (low + high) / 2
		if s.cool(model.Near(middle), math.MaxInt, nil); s.moves <= s.in.MaxMoves {
			high = middle
		} else {
			low = middle
		}
		s.undo(start)
	}
	s.cool(model.Near(high), s.in.MaxMoves, nil)
	// What is left of the moves goes to the nodes that are now the hottest.
	s.cool(model.Near(low), s.in.MaxMoves, nil)
}

// obstacle says why a node is beyond the limit, and changes nothing.
func (s *state) obstacle(n int32) Obstacle {
	need, _ := s.lack(model.None, n)
	coolable := func(strict bool) bool {
		defer s.undo(s.mark())
		return s.vacate(model.None, n, terms{forThePeak.priority, strict, 1}, math.MaxInt)
	}
	switch {
	case s.victims(n, need, func(int32) bool { return true }) == nil:
		return Pinned
	case coolable(true):
		return TooManyMoves
	case coolable(false):
		return Preferences
	}
	return NoRoom
}
