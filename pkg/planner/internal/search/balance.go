package search

import (
	"time"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/certify"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/construct"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/improve"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/snug"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
	"github.com/makespan-scheduler/makespan/pkg/solver"
)

// balance lowers the costs, and then the peak as far as that keeps them.
func balance(s stage.Stage, begin *start, timeLeft func() time.Duration, plan *Plan) {
	if begin.settled(0) {
		return
	}
	improve.Level(s)
	content := improve.Displace(s)
	plan.record("level", s)
	floor := begin.preferredFloor()
	run := func(name string, lower func()) {
		if floor.Less(s.Peak()) {
			lower()
			plan.record(name, s)
		}
	}
	if jobs := begin.jobs(); jobs != nil && jobs.TwoSizes() && (!begin.entangled() || begin.offer.Method != certify.Flow) {
		offer := begin.offer
		run("solver", func() {
			jobs.Tighten(s, floor, solver.Auto, func() time.Duration { return timeLeft() / 3 }, begin.follow)
		})
		begin.offer = offer
	}
	if s.Steps() > 0 && !s.Work.Over() && (!content || floor.Less(s.Peak()) || s.Goal.HasCosts()) {
		unfreeze(s, floor)
		plan.record("unfreeze", s)
	}
	run("swaps", func() { improve.LowerPeak(s, floor, func() bool { return rebuild(s) }) })
	if !content || floor.Less(s.Peak()) {
		if improve.Enumerate(s) {
			plan.record("exact", s)
		}
	}
}

// rebuild places the pods afresh under the limit, which lets ordered pods change
// their domains as swaps cannot. It reports whether that gave a better layout.
func rebuild(s stage.Stage) bool {
	counts := s.Counts()
	return s.Steps() > 0 && !s.Work.Over() && s.TryAfresh(func() {
		construct.Greedy(s, construct.LeadersFirst(s), counts, nil)
		improve.NewInserter(s, snug.Plain).Round(s.HardestFirst, 30, s.Work.Allow(s.Work.Effort/4))
	})
}

// finish holds the peak, and sees to what ranks below it.
func finish(s stage.Stage, plan *Plan) {
	tieBreak := !s.Goal.Preferences
	s.SetLimit(model.AtMost(s.Peak()))
	defer s.LiftLimit()
	s = s.Aiming(func(aims *objective.Aims) { aims.Preferences, aims.HeldPeak = true, true })
	if improve.Level(s); tieBreak && !improve.Displace(s.Aiming(func(aims *objective.Aims) { aims.HeldPeak = false })) {
		improve.Enumerate(s)
		improve.Level(s)
	}
	improve.SpareDevices(s)
	plan.record("even", s)
}
