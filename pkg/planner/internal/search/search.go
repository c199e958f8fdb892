// Package search places a model.Problem by running the stages in order. It alone
// knows the time. Every stage keeps its result only if that is no worse.
package search

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/makespan-scheduler/makespan/internal/ablation"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/budget"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/certify"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/improve"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// Options steer Solve.
type Options struct {
	TimeLimit time.Duration
	// Sizes, unless it is empty, is two rising sizes of the leading entry of Balanced, to round pods up to.
	Sizes []int64
	// Lead is a class that should head the order if it can, or None.
	Lead int
	// TieBreak ranks preferences below the peak.
	TieBreak bool
}

// Plan is a layout that breaks no constraint of its problem, and what is known of it.
type Plan struct {
	// The shares of an expected class are in the order in which to fill them.
	placement.Layout
	// Peak is over every node that has a pod, and Resource sets it. Weightless is set
	// if only pods that request no balanced resource are on such a node.
	Peak       model.Ratio
	Resource   int
	Weightless bool
	// Floor and Offer are about the pods that are placed.
	Floor certify.Floor
	Offer certify.Offer
	// Preferred is Floor for the placements that keep each class to nodes that it likes as well as its present ones.
	Preferred model.Ratio
	// Careless is the peak that a search without preferences reached.
	Careless model.Ratio
	Stages   []Reached
}

// Reached is what the search had after a stage.
type Reached struct {
	Stage  string
	Placed int
	Peak   model.Ratio
}

// Solve places the pods of an indexed problem. It fails if ctx is done, or if the
// search has a fault that leaves a constraint broken.
func Solve(ctx context.Context, p *model.Problem, options Options) (*Plan, error) {
	if len(p.Classes) == 0 {
		return &Plan{
			Peak: model.Empty, Resource: p.Balanced[0], Floor: certify.Floor{Peak: model.Empty}, Offer: certify.Offer{Method: certify.Flow},
			Preferred: model.Empty, Careless: model.Empty,
		}, nil
	}
	counts, pods := p.Placeable()
	began, work := time.Now(), budget.New(ctx, pods)
	until := func(part float64) budget.Budget {
		return work.Until(func() bool { return time.Since(began).Seconds() >= part*options.TimeLimit.Seconds() })
	}
	plan := &Plan{}
	shared := setting{options.Sizes, plan, func() time.Duration { return options.TimeLimit - time.Since(began) }}

	// 1. See what one pod at a time would do, if that decides how far workloads may lean,
	// or where preferences that conflict must end.
	s := stage.New(p, objective.Aims{Preferences: !options.TieBreak}, until(1))
	inTurn := newYardstick(s)
	within := func(bands []objective.Band) stage.Stage {
		return s.Aiming(func(aims *objective.Aims) {
			aims.Bands, aims.Ceiling, aims.Careful = bands, inTurn.ceiling(bands), true
		})
	}
	s = within(inTurn.bands())

	// 2. Start from the earlier plan, the paper's schedule or a greedy pass.
	begin := newStart(s, counts, shared)
	begin.run(inTurn)

	// 3. Pack tightly if that left pods out, but save some time for the peak.
	if !s.Complete() {
		s = placeMost(s, until(0.5), until(0.75), inTurn, plan)
	}
	if s.Goal.Bands != nil && inTurn.isBeaten(s) {
		s = within(objective.Widened(p, s.Goal.Bands))
		begin = newStart(s, s.Counts(), shared)
		begin.again()
	}

	// 4. Meet preferences, pack and lower the peak. Moving pods may open room for one that was left out.
	for round := 1; ; round++ {
		if !slices.Equal(begin.counts, s.Counts()) {
			begin = newStart(s, s.Counts(), shared)
			begin.again()
		}
		if balance(s, begin); len(p.Packed) > 0 {
			s = s.Aiming(func(aims *objective.Aims) { aims.Packing = true })
			plan.run("packed", s, func() { consolidate(s, begin.floor.Peak) })
		}
		plan.run("even", s, func() { finish(s) })
		if topUp(s); round == 3 || slices.Equal(begin.counts, s.Counts()) {
			break
		}
	}

	// 5. Say what is proved, and have separate code check the result.
	begin.certify()
	plan.Careless = careless(s, plan.Floor.Peak)
	plan.Layout, plan.Peak, plan.Resource, plan.Weightless = s.Save(), s.FullPeak(), s.PeakResource(), s.Peak().Less(s.FullPeak())
	plan.Order = placement.LeadWith(p, plan.Order, int32(options.Lead))
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if err := placement.Validate(p, plan.Layout); err != nil {
		return nil, fmt.Errorf("the search made an invalid plan: %w", err)
	}
	orderSlots(s, plan.Shares)
	return plan, nil
}

// run runs a stage, unless a benchmark has turned it off, and records what it has reached.
func (p *Plan) run(name string, s stage.Stage, stage func()) {
	if !ablation.Skips(s.Work.Context(), name) {
		stage()
		p.record(name, s)
	}
}

// record notes what a stage has reached.
func (p *Plan) record(name string, s stage.Stage) {
	p.Stages = append(p.Stages, Reached{name, podsIn(s.Counts()), s.FullPeak()})
}

// careless returns the peak that a short search reaches without preferences, and changes nothing.
func careless(s stage.Stage, floor model.Ratio) model.Ratio {
	if !s.Goal.Preferences || !s.HasPreferences() || !floor.Less(s.FullPeak()) {
		return s.FullPeak()
	}
	defer s.Restore(s.Save())
	s = s.Aiming(func(aims *objective.Aims) { aims.Preferences = false }).Spending(s.Work.Times(0.25))
	improve.Level(s)
	improve.LowerPeak(s, floor, func() bool { return false })
	return s.FullPeak()
}
