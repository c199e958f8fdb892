// Package pack answers one question: do all jobs fit if no load may pass a limit?
//
// [Split] reduces the question to independent parts, and a [Search] tries to fit each one. It
// counts work and not time, so the same layout and effort always give the same result.
package pack

import (
	"context"
	"math/rand/v2"

	"github.com/makespan-scheduler/makespan/internal/ablation"
)

// Method names a way to fit a part.
type Method string

// The methods. Search.methods has their order.
const (
	Flow    Method = "flow"
	Descent Method = "descent"
	Walk    Method = "local search"
	Exact   Method = "exact search"
	Beliefs Method = "belief propagation"
)

const (
	// smallWork is the least that a method gets, in steps: a fraction of a millisecond.
	smallWork = 20_000
	// descentPasses is the work of the descent, in passes over the part.
	descentPasses = 16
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
	random   *rand.Rand
	// Impossible is set once the search has ruled out every packing.
	Impossible bool
}

// NewSearch returns a search that changes l.
func NewSearch(l *Layout) *Search {
	return &Search{Layout: l, smallest: newSizeFlow(l.Part, l.Sizes[0]), random: rand.New(rand.NewPCG(0, 0))}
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
	s.random = rand.New(rand.NewPCG(uint64(effort), uint64(s.slack)))
	scale, last := Scale(effort), Flow
	for _, method := range s.methods() {
		if s.done(ctx) {
			break
		}
		if !ablation.Skips(ctx, string(method.name)) && method.run(ctx, scale) {
			last = method.name
		}
	}
	return last
}

type method struct {
	name Method
	run  func(ctx context.Context, scale int64) (suits bool)
}

// methods returns the methods in their order. On two sizes beliefs go before the walk,
// since what the descent cannot fit is usually too tight for the walk as well.
func (s *Search) methods() []method {
	descent, walk := method{Descent, s.descendBriefly}, method{Walk, s.walk}
	exact, beliefs := method{Exact, s.exact}, method{Beliefs, s.believe}
	if len(s.Sizes) == 2 {
		return []method{descent, beliefs, walk, exact}
	}
	return []method{descent, walk, exact, beliefs}
}

func (s *Search) done(ctx context.Context) bool { return s.Fits() || s.Impossible || ctx.Err() != nil }

func (s *Search) descendBriefly(ctx context.Context, scale int64) bool {
	return s.Descend(ctx, scale*(descentPasses*int64(len(s.arcs))+smallWork))
}

// walk runs the local search in stretches. With two sizes a flow
// follows each, as it carries small jobs further than steps do.
func (s *Search) walk(ctx context.Context, scale int64) bool {
	w := newWalk(s.Layout, s.random)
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
func (s *Search) exact(ctx context.Context, scale int64) bool {
	// Once the slack is capped, the wasted room could pass it without cause, or overflow.
	if len(s.arcs) > maxExactArcs || s.slack == ample {
		return false
	}
	for try := scale; try >= 0 && !s.done(ctx); try-- {
		work := int64(smallWork)
		if try == 0 {
			work *= scale
		}
		var copies []int64
		copies, s.Impossible = searchExactly(ctx, s.Part, s.random, work)
		s.set(copies)
	}
	return s.Fits()
}

// believe hardens beliefs over a ramp of sweeps, and tries them out as it goes. A longer ramp makes fewer mistakes.
func (s *Search) believe(ctx context.Context, scale int64) bool {
	total, dearest := sweepCost(s.Part)
	affordable := float64(scale) * (300*float64(len(s.arcs)) + 5*smallWork) / total
	if affordable < shortestRamp || dearest > maxMachineCost {
		return false
	}
	b := newBeliefs(s.Part, s.random)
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
		s.walk(ctx, 1)
	}
	return true
}
