// Package pack places a model.Problem: the most pods, rank by rank, then the
// lowest peak, then an even load, then the pods' preferences.
//
// It starts from the solver's schedule, which sees only the balanced resource
// and carries the promise. Every later stage keeps all constraints, and keeps
// its result only if that is no worse.
package pack

import (
	"context"
	"slices"
	"time"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/bound"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// Options steer Solve.
type Options struct {
	TimeLimit time.Duration
	// Small and Big, unless they are zero, are two sizes to round pods up to.
	Small, Big int64
	// Lead is a class that should head the order if it can, or None.
	Lead int
}

// Step is one pod on one node.
type Step struct{ Class, Node int32 }

// Plan is a placement that breaks no constraint of its problem.
type Plan struct {
	// Shares has the nodes of each class, Order's pods included.
	Shares [][]model.Share
	// Order has the pods whose rules hold only in this sequence.
	Order []Step
	// Floor and Promise are about the pods that are placed.
	Floor   bound.Floor
	Promise Promise
}

// Promise says that the optimum peak is at least Floor, and that a schedule
// exists, side constraints aside, with no node more than Slack above the share
// Guess. A plan that is as good as that schedule has its guarantee.
type Promise struct {
	Method       string
	Floor, Guess float64
	// Slack and Big, the greatest size, are amounts of the balanced resource.
	Slack, Big int64
	// TwoSizes is set when the paper's theorem gave Slack, and Rounded when it is
	// about pods rounded up to the sizes in Options.
	TwoSizes, Rounded bool
}

// Solve places the pods of an indexed problem. It fails only if ctx is done.
func Solve(ctx context.Context, p *model.Problem, options Options) (*Plan, error) {
	if len(p.Classes) == 0 {
		return &Plan{Floor: bound.Floor{Peak: model.Empty}}, nil
	}
	s := newSearch(ctx, p, options)

	// 1. Start from the earlier plan, or from the paper's schedule.
	plan, counts := s.start()

	// 2. Pack tightly if that left pods out, but save some time for the peak.
	if !s.complete() {
		deadline := s.deadline
		s.deadline = deadline.Add(-options.TimeLimit / 4)
		s.placeMost()
		s.deadline, s.polledAt = deadline, s.work-pollEvery
	}

	// 3. Lower the peak and break ties. Moving pods may open room for one that was left out.
	for range 3 {
		counts = s.rebound(plan, counts)
		s.balance(plan.Floor.Peak)
		s.spareDevices()
		s.prefer()
		if s.topUp(); slices.Equal(counts, s.placed) {
			break
		}
	}
	s.rebound(plan, counts)

	final := s.save()
	plan.Shares, plan.Order = final.shares, leadWith(p, final.order, int32(options.Lead))
	return plan, ctx.Err()
}

// start makes a first layout. It returns the floor and the promise for all the
// pods that have a pool, and their counts.
func (s *search) start() (plan *Plan, counts []int) {
	// An earlier plan this near to the floor is repaired and not replaced.
	const nearEnough = 0.01
	counts = make([]int, len(s.Classes))
	for _, c := range s.hardestFirst {
		counts[c] = s.Classes[c].Count
	}
	plan = &Plan{Floor: bound.Peak(s.ctx, s.Problem, counts)}
	earlier := make([][]model.Share, len(s.Classes))
	for c := range s.Classes {
		earlier[c] = s.Classes[c].Start
	}
	if slices.ContainsFunc(earlier, func(shares []model.Share) bool { return len(shares) > 0 }) {
		s.startFrom(earlier, nil)
		if s.complete() && s.peak().Float() <= plan.Floor.Peak.Float()+nearEnough {
			plan.Promise = s.plainPromise(plan.Floor.Peak)
			return plan, counts
		}
	}
	if plan.Floor.Overfull() {
		plan.Promise = Promise{Method: "flow"}
		return plan, counts
	}
	var shares [][]model.Share
	if plan.Promise, shares = s.promiseFor(counts, plan.Floor.Peak); shares != nil {
		s.tryAfresh(func() { s.startFrom(shares, nil) })
	}
	if !s.complete() || plan.Floor.Peak.Less(s.peak()) {
		s.tryAfresh(func() { s.startFrom(nil, plan.Floor.Quotas) })
		if slices.ContainsFunc(s.hardestFirst, s.ordered) {
			s.tryAfresh(func() { s.spread(s.orderedFirst(), nil) })
		}
	}
	return plan, counts
}

// startFrom follows shares or quotas as far as they fit, and spreads the rest.
func (s *search) startFrom(shares [][]model.Share, quotas [][]bound.Quota) {
	if shares != nil {
		s.adopt(s.hardestFirst, shares)
	}
	s.spread(s.biggestFirst, quotas)
	if s.complete() {
		s.level()
	}
}

// promiseFor runs the solver on the true sizes, unless there are more than two
// and Options names two that fit.
func (s *search) promiseFor(counts []int, floor model.Ratio) (Promise, [][]model.Share) {
	e := s.newEngine(counts, false)
	if e == nil {
		return Promise{Method: "flow"}, nil
	}
	if rounded := s.newEngine(counts, true); !e.twoSizes && rounded != nil && rounded.affordable() {
		if promise, shares := rounded.promise(floor); shares != nil {
			promise.Rounded = true
			return promise, shares
		}
	}
	return e.promise(floor)
}

// plainPromise is the one that the floor alone lets us check for the placed pods.
func (s *search) plainPromise(floor model.Ratio) Promise {
	promise := Promise{Method: "flow", Floor: floor.Float(), Guess: floor.Float()}
	for c, placed := range s.placed {
		if placed > 0 {
			promise.Big = max(promise.Big, s.Classes[c].Size())
		}
	}
	promise.Slack = promise.Big
	return promise
}

// rebound makes the plan's floor and promise, which are for counts, those of the
// pods now placed, and returns the new counts.
func (s *search) rebound(plan *Plan, counts []int) []int {
	if slices.Equal(counts, s.placed) {
		return counts
	}
	plan.Floor = bound.Peak(s.ctx, s.Problem, s.placed)
	plan.Promise = s.plainPromise(plan.Floor.Peak)
	return slices.Clone(s.placed)
}

// balance lowers the peak towards floor, and evens out the load below it.
func (s *search) balance(floor model.Ratio) {
	s.level()
	if !floor.Less(s.peak()) {
		return
	}
	if e := s.newEngine(slices.Clone(s.placed), false); e != nil && s.complete() {
		e.tighten(floor)
	}
	s.lowerPeak(floor)
	if floor.Less(s.peak()) {
		s.enumerate()
	}
	s.level()
}
