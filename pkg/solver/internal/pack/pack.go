// Package pack answers one question: do all jobs fit if no load may pass a limit?
//
// [Split] reduces the question to independent parts, and a [Search] tries to fit each one. It
// counts work and not time, so the same layout and effort always give the same result.
package pack

import (
	"context"
	"math/rand/v2"
)

// Method names a way to fit a part.
type Method string

// The methods, in the order in which a search tries them.
const (
	Flow    Method = "flow"
	Steer   Method = "cut-guided flow"
	Walk    Method = "local search"
	Exact   Method = "exact search"
	Beliefs Method = "belief propagation"
)

const (
	// smallWork is the least that a method gets, in steps: a fraction of a millisecond.
	smallWork = 20_000
	// nearMiss is the most excess, in big jobs, that is worth steering.
	nearMiss = 4
	// maxExactArcs is the largest part that the exact search tries.
	maxExactArcs = 2000
	// maxMachineCost bounds the memory of belief propagation.
	maxMachineCost = 1e6
	// shortestRamp is the fewest sweeps over which beliefs can harden and still be good.
	shortestRamp = 8
)

// Search tries to make a layout fit.
type Search struct {
	*Layout
	smallest *sizeFlow
	// Impossible is set once the search has ruled out every packing.
	Impossible bool
}

// NewSearch returns a search that changes l.
func NewSearch(l *Layout) *Search {
	return &Search{Layout: l, smallest: newSizeFlow(l.Part, l.Sizes[0])}
}

// Reflow places the smallest jobs as well as the others allow. With one size that settles the question.
func (s *Search) Reflow(ctx context.Context) {
	s.smallest.place(ctx, s.Layout)
	s.Impossible = s.slack < 0 || len(s.Sizes) == 1 && !s.Fits() && ctx.Err() == nil
}

// Scale returns how many times more work an effort allows than an effort of 0.
func Scale(effort int) int64 {
	scale := int64(1)
	for range effort {
		scale *= 3
	}
	return scale
}

// Run tries the methods in turn, after Reflow. It returns the last one that suited the part.
func (s *Search) Run(ctx context.Context, effort int) Method {
	random := rand.New(rand.NewPCG(uint64(effort), uint64(s.slack)))
	scale, last := Scale(effort), Flow
	for _, method := range []struct {
		name Method
		run  func(context.Context, *rand.Rand, int64) (suits bool)
	}{{Steer, s.repair}, {Walk, s.walk}, {Exact, s.exact}, {Beliefs, s.believe}} {
		if s.done(ctx) {
			break
		}
		if method.run(ctx, random, scale) {
			last = method.name
		}
	}
	return last
}

func (s *Search) done(ctx context.Context) bool { return s.Fits() || s.Impossible || ctx.Err() != nil }

func (s *Search) repair(ctx context.Context, random *rand.Rand, scale int64) bool {
	if len(s.Sizes) != 2 || s.excess/nearMiss > s.Sizes[1] {
		return false
	}
	s.steer(ctx, random, 4*scale)
	return true
}

// walk runs the local search in stretches. With two sizes a flow
// follows each, as it carries small jobs further than steps do.
func (s *Search) walk(ctx context.Context, random *rand.Rand, scale int64) bool {
	w := newWalk(s.Layout, random)
	stretch := 4*int64(len(s.arcs)) + smallWork
	if len(s.Sizes) > 2 {
		w.run(ctx, 4*scale*stretch)
		return true
	}
	for ; scale > 0 && !s.done(ctx); scale-- {
		if w.run(ctx, stretch); !s.Fits() {
			s.smallest.place(ctx, s.Layout)
		}
	}
	return true
}

// exact makes short tries in fresh orders, which escape a bad early choice,
// and then one long try, which can finish the search.
func (s *Search) exact(ctx context.Context, random *rand.Rand, scale int64) bool {
	if len(s.arcs) > maxExactArcs {
		return false
	}
	for try := scale; try >= 0 && !s.done(ctx); try-- {
		work := int64(smallWork)
		if try == 0 {
			work *= scale
		}
		var copies []int64
		copies, s.Impossible = searchExactly(ctx, s.Part, random, work)
		s.set(copies)
	}
	return s.Fits()
}

// believe hardens beliefs over a ramp of sweeps, and tries them out as it goes. A longer ramp makes fewer mistakes.
func (s *Search) believe(ctx context.Context, random *rand.Rand, scale int64) bool {
	total, dearest := sweepCost(s.Part)
	affordable := float64(scale) * (300*float64(len(s.arcs)) + 5*smallWork) / total
	if affordable < shortestRamp || dearest > maxMachineCost {
		return false
	}
	b := newBeliefs(s.Part, random)
	ramp := int64(min(affordable, float64(3*shortestRamp*scale)))
	for sweep := int64(1); sweep <= ramp+ramp/2+shortestRamp && !s.done(ctx); sweep++ {
		for machine := 0; machine < len(s.Room) && ctx.Err() == nil; machine++ {
			b.update(machine)
		}
		b.reinforce(min(1, float64(sweep)/float64(ramp)))
		if sweep > 2 && sweep%max(2, ramp/8) == 0 {
			b.round(s.Layout)
			s.smallest.place(ctx, s.Layout)
		}
	}
	if !s.done(ctx) {
		s.repair(ctx, random, 4*scale)
		s.walk(ctx, random, 1)
	}
	return true
}
