package search

import (
	"github.com/makespan-scheduler/makespan/internal/ablation"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/construct"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/improve"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/snug"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
	"github.com/makespan-scheduler/makespan/pkg/solver"
)

// balance lowers the costs, and then the peak as far as that keeps them.
func balance(s stage.Stage, begin *start) {
	plan := begin.plan
	if begin.settled(0) {
		return
	}
	content := false
	plan.run("moves", s, func() {
		improve.Level(s)
		if content = improve.Displace(s); !content && s.Goal.Ceiling != nil {
			// Half of what one kind has gained on the yardstick may buy more of a weightier one.
			spending := s.Aiming(func(aims *objective.Aims) { aims.Credit = s.Goal.Margin(0.5) })
			improve.Level(spending)
			content = improve.Displace(spending)
		}
	})
	floor := begin.preferredFloor()
	high := func() bool { return floor.Less(s.Peak()) }
	if high() && begin.trustsSolver() {
		begin.tighten("solver", floor, solver.Auto)
	}
	if s.Steps() > 0 && !s.Work.Over() && (high() || s.Goal.HasCosts()) {
		plan.run("unfreeze", s, func() { unfreeze(s, floor) })
	}
	if high() {
		plan.run("swaps", s, func() { improve.LowerPeak(s, floor, func() bool { return rebuild(s) }) })
	}
	if (high() || !content) && improve.IsSmall(s.Problem) {
		plan.run("exact", s, func() { improve.Enumerate(s) })
	}
}

// rebuild places the pods afresh under the limit, which lets ordered pods change
// their domains as swaps cannot. It reports whether that gave a better layout.
func rebuild(s stage.Stage) bool {
	counts := s.Counts()
	return s.Steps() > 0 && !s.Work.Over() && !ablation.Skips(s.Work.Context(), "rebuild") && s.TryAfresh(func() {
		construct.Greedy(s, construct.LeadersFirst(s), counts, nil)
		improve.NewInserter(s, snug.Plain).Round(s.HardestFirst, 30, s.Work.Allow(s.Work.Effort/4))
	})
}

// consolidate puts the pods of packed resources on few nodes, and lowers the peak again.
func consolidate(s stage.Stage, floor model.Ratio) {
	counts := s.Counts()
	improve.Drain(s)
	s.TryAfresh(func() {
		construct.Packed(s, counts)
		construct.Greedy(s, s.BiggestFirst, counts, nil)
		improve.Drain(s)
	})
	improve.Level(s)
	improve.LowerPeak(s, floor, func() bool { return false })
	improve.Enumerate(s)
}

// finish holds the peak, and sees to what ranks below it.
func finish(s stage.Stage) {
	tieBreak, peak := !s.Goal.Preferences, s.FullPeak()
	s.SetLimit(model.AtMost(s.Peak()))
	defer s.LiftLimit()
	s = s.Aiming(func(aims *objective.Aims) { aims.Preferences, aims.HeldPeak, aims.PackingFirst = true, true, tieBreak })
	if improve.Level(s); tieBreak && !improve.Displace(s.Aiming(func(aims *objective.Aims) { aims.HeldPeak = false })) {
		improve.Enumerate(s)
		improve.Level(s)
	}
	if tieBreak {
		improve.KeepWeightlessUnder(s, peak)
	}
	improve.SpareDevices(s)
}
