// Package pack answers one question: do all jobs fit if no load may pass a limit?
//
// [Split] reduces the question to independent parts, and a [Search] tries to fit each one. It
// counts work and not time, so the same part and effort always give the same layout.
package pack

import (
	"context"
	"math/rand/v2"
)

// Method names a way to fit a part.
type Method string

// The methods, from the cheapest to the dearest.
const (
	Flow    Method = "flow"
	Walk    Method = "local search"
	Exact   Method = "exact search"
	Beliefs Method = "belief propagation"
)

const (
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

// Run tries the methods in turn, and returns the last one that it tried.
func (s *Search) Run(ctx context.Context, effort int) Method {
	random := rand.New(rand.NewPCG(uint64(effort), uint64(s.slack)))
	scale := Scale(effort)
	var last Method
	for _, method := range []struct {
		name Method
		run  func(context.Context, *rand.Rand, int64)
	}{{Walk, s.walk}, {Exact, s.exact}, {Beliefs, s.believe}} {
		if s.Fits() || s.Impossible || ctx.Err() != nil {
			break
		}
		method.run(ctx, random, scale)
		last = method.name
	}
	return last
}

// walk runs the local search in stretches. A flow after each carries small jobs further than steps do.
func (s *Search) walk(ctx context.Context, random *rand.Rand, scale int64) {
	w := newWalk(s.Layout, random)
	stretch := 4*int64(len(s.arcs)) + 20_000
	if len(s.Sizes) > 2 {
		stretch *= 4
	}
	for ; scale > 0 && !s.Fits() && ctx.Err() == nil; scale-- {
		if w.run(ctx, stretch); !s.Fits() && len(s.Sizes) == 2 {
			s.smallest.place(ctx, s.Layout)
		}
	}
}

func (s *Search) exact(ctx context.Context, random *rand.Rand, scale int64) {
	if len(s.arcs) > maxExactArcs {
		return
	}
	// Short tries in fresh orders escape a bad early choice; the long one can finish the search.
	const short = 20_000
	for try := scale; try >= 0 && !s.Fits() && !s.Impossible && ctx.Err() == nil; try-- {
		work := int64(short)
		if try == 0 {
			work *= scale
		}
		var copies []int64
		copies, s.Impossible = searchExactly(ctx, s.Part, random, work)
		s.set(copies)
	}
}

// believe hardens beliefs over a number of sweeps, and tries them out as it goes.
func (s *Search) believe(ctx context.Context, random *rand.Rand, scale int64) {
	total, dearest := sweepCost(s.Part)
	affordable := float64(scale) * (500*float64(len(s.arcs)) + 100_000) / total
	if affordable < shortestRamp || dearest > maxMachineCost {
		return
	}
	b := newBeliefs(s.Part, random)
	ramp := int(min(affordable, float64(shortestRamp*scale)))
	for sweep := 1; sweep <= ramp+ramp/2+8 && !s.Fits(); sweep++ {
		for machine := range s.Room {
			if ctx.Err() != nil {
				return
			}
			b.update(machine)
		}
		b.reinforce(min(1, float64(sweep)/float64(ramp)))
		if sweep%(ramp/4) == 0 && sweep > 2 {
			b.round(s.Layout)
			s.smallest.place(ctx, s.Layout)
		}
	}
	s.walk(ctx, random, 1)
}
