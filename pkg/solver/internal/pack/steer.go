package pack

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
)

// steerPatience is how many tries in a row may fail to lower the excess. Each moves half as many jobs.
const steerPatience = 6

// shift moves one big job from an arc to another.
type shift struct {
	from, to int32
	promise  float64
}

// steer repairs a layout of two sizes that nearly fits. The minimum cut of the small jobs' flow names
// the machines that are short of room. Big jobs move out of those, and the flow judges the
// result. The flow must be up to date with the layout.
func (s *Search) steer(ctx context.Context, random *rand.Rand, tries int64) {
	for idle := 0; idle < steerPatience && tries > 0 && !s.done(ctx); idle, tries = idle+1, tries-1 {
		before := s.excess
		shifts := s.shiftsAcrossCut(random, max(1, ceilDiv(s.excess, s.Sizes[1])>>idle))
		if len(shifts) == 0 {
			return
		}
		for _, sh := range shifts {
			s.move(sh.from, sh.to, 1)
		}
		if s.smallest.place(ctx, s.Layout); s.excess < before {
			idle = -1
		} else if s.excess > before {
			for _, sh := range shifts {
				s.move(sh.to, sh.from, 1)
			}
			s.smallest.place(ctx, s.Layout)
		}
	}
}

// shiftsAcrossCut returns up to n moves of a big job out of the cut, no two on one machine.
// It prefers those that leave an overload and those that fill free room.
func (s *Search) shiftsAcrossCut(random *rand.Rand, n int64) []shift {
	big := s.Sizes[1]
	_, cut := s.smallest.network.Cut()
	short := make([]bool, len(s.Room))
	for _, machine := range slices.Concat(cut, s.overloaded) {
		short[machine] = true
	}
	bigRoom := slices.Clone(s.Room)
	var leaving []int32
	for machine, held := range s.held {
		for _, e := range held {
			if s.size(e) == big {
				if bigRoom[machine] -= s.copies[e] * big; short[machine] {
					leaving = append(leaving, e)
				}
			}
		}
	}
	var shifts []shift
	for _, from := range leaving {
		job := s.arcs[from].job
		first, count := s.firstArc[job], s.firstArc[job+1]-s.firstArc[job]
		offset := random.Int32N(count)
		for k := range min(count, stepMachines) {
			to := first + (offset+k)%count
			if target := s.arcs[to].machine; !short[target] && bigRoom[target] >= big {
				relief := 1 + min(overload(s.free[s.arcs[from].machine]), big) + min(s.free[target], big)
				shifts = append(shifts, shift{from, to, float64(relief) * random.Float64()})
			}
		}
	}
	slices.SortFunc(shifts, func(a, b shift) int { return cmp.Compare(b.promise, a.promise) })
	used := make([]bool, len(s.Room))
	return slices.DeleteFunc(shifts, func(sh shift) bool {
		source, target := s.arcs[sh.from].machine, s.arcs[sh.to].machine
		if n == 0 || used[source] || used[target] {
			return true
		}
		used[source], used[target], n = true, true, n-1
		return false
	})
}
