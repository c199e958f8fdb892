package search

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/budget"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/certify"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/construct"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/improve"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/snug"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// placeMost looks for a layout that leaves fewer pods out. Until early is over it tries
// to fit them all. If that fails, no pod may lose its turn, and it returns the stage
// with the pods that are due.
func placeMost(s stage.Stage, early, late budget.Budget, inTurn *yardstick, plan *Plan) stage.Stage {
	// Packing takes no notice of preferences, so they are met afresh.
	defer func() {
		s.Try(func() {
			improve.Level(trading(s))
			improve.Displace(trading(s))
		})
	}()
	overfull := certify.Overfull(s.Work.Context(), s.Problem)
	if !overfull {
		if plan.run("packing", s, func() { pack(s.Spending(early), false) }); s.Complete() {
			return s
		}
	}
	s = withDues(s, inTurn.placement().Counts())
	if s.Try(func() { s.Restore(inTurn.placement().Save()) }) || overfull {
		plan.record("one-by-one", s)
		plan.run("packing", s, func() { pack(s.Spending(late), true) })
	}
	return keepTurns(s, late)
}

// withDues makes counts of the real pods due. Expected ones have no turn yet.
func withDues(s stage.Stage, counts []int) stage.Stage {
	for c := range counts {
		if s.Classes[c].Expected {
			counts[c] = 0
		}
	}
	return s.Aiming(func(aims *objective.Aims) { aims.Dues = counts })
}

// keepTurns deals with ranks whose due pods have lost their room to more pods of a better
// rank. They take turns again in the room that is left, or counting would decide among them.
func keepTurns(s stage.Stage, work budget.Budget) stage.Stage {
	const mostRounds = 4
	for round, settled := 1, 0; round <= mostRounds; round++ {
		rank := slices.IndexFunc(s.ByRank, func(classes []int32) bool {
			return slices.ContainsFunc(classes, func(c int32) bool { return s.Goal.Owed(c) > 0 })
		})
		if rank <= settled {
			break
		}
		settled = rank
		now, upper := s.Save(), func(c int32) bool { return s.Classes[c].Rank < rank }
		// An ordered pod or a group of the better ranks may depend on pods of this one.
		if s.Restore(now.Only(upper)); placement.Validate(s.Problem, s.Save()) != nil {
			s.Restore(now)
			break
		}
		construct.OneByOne(s, rank)
		turns, dues := s.Save(), s.Counts()
		for c := range dues {
			if upper(int32(c)) {
				dues[c] = s.Goal.Dues[c]
			}
		}
		s = withDues(s, dues)
		if s.Restore(now); s.Try(func() { s.Restore(turns) }) && round < mostRounds {
			improve.NewInserter(s.Spending(work), snug.Plain).InsertMissing()
		}
	}
	return s
}

// pack runs the searches for more pods. With overfull it skips those that need all to fit.
func pack(s stage.Stage, overfull bool) {
	style := fillBest(s)
	if s.Complete() {
		return
	}
	if !overfull || len(s.ByRank) == 1 {
		improve.NewInserter(s, style).InsertMissing()
	}
	if !overfull {
		// A pod stranded while there may be a place for it is what users mind most.
		s = s.Spending(s.Work.Times(16))
		improve.ForceMissing(s)
		improve.NewInserter(s, style).InsertMissing()
	}
	if !s.Complete() && len(s.ByRank) > 1 {
		s.TryAfresh(func() { fillByRank(s, style) })
		favourShortRank(s)
		improve.NewInserter(s, style).InsertMissing()
	}
	restart(s, style)
	if !s.Complete() {
		improve.Enumerate(s)
	}
}

// fillBest fills the cluster in two styles, and returns the better. Best fit suits
// nodes that hold few pods; with many, keeping the resources in step matters more.
func fillBest(s stage.Stage) snug.Style {
	best := snug.Plain
	for _, style := range []snug.Style{{Alignment: 0.3}, {Alignment: 0.98}} {
		if !s.Complete() && s.TryAfresh(func() { construct.Fill(s, s.HardestFirst, style) }) {
			best = style
		}
	}
	return best
}

// restart builds layouts in random orders. Ejections cannot revise which groups
// are in, nor the domains of ordered pods; this can.
func restart(s stage.Stage, style snug.Style) {
	if len(s.Groups) == 0 && !slices.ContainsFunc(s.HardestFirst, s.Ordered) {
		return
	}
	const mostFailures = 24
	style.Noise = s.Work.Random()
	inserter, allowance := improve.NewInserter(s, style), s.Work.Allow(s.Work.Effort)
	for failures := 0; failures < mostFailures && !s.Complete() && allowance.Left() && !s.Work.Over(); failures++ {
		if s.TryAfresh(func() {
			for _, classes := range s.ByRank {
				classes = slices.Clone(classes)
				style.Noise.Shuffle(len(classes), func(i, j int) { classes[i], classes[j] = classes[j], classes[i] })
				inserter.InOrderOf(classes, 10, allowance)
			}
		}) {
			failures = 0
		}
	}
}
