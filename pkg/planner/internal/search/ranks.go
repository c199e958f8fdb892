package search

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/certify"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/construct"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/improve"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/snug"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// fillByRank lets each rank choose before the next one is there to be in its way.
func fillByRank(s stage.Stage, style snug.Style) {
	// With many ranks, the relaxation for each would cost more than it gains.
	const mostRelaxations = 6
	inserter := improve.NewInserter(s, style)
	for rank, classes := range s.ByRank {
		if rank < mostRelaxations {
			construct.Fill(s, classes, style)
		}
		inserter.Round(classes, 30, s.Work.Allow(s.Work.Effort/len(s.ByRank)))
	}
}

// shortRank is the best rank that misses pods while there is a worse one, or None.
func shortRank(s stage.Stage) int {
	return slices.IndexFunc(s.ByRank[:len(s.ByRank)-1], func(classes []int32) bool {
		return slices.ContainsFunc(classes, func(c int32) bool { return s.Missing(c) > 0 })
	})
}

// favourShortRank searches for the pods up to the short rank as if there were no
// others. The strongest searches need all their pods to fit, so one pod too many
// of a worse rank would otherwise cost the better ranks their places.
func favourShortRank(s stage.Stage) {
	for rank := shortRank(s); rank != model.None && !s.Work.Over(); rank = shortRank(s) {
		now, alone := s.Save(), upTo(s, rank)
		counts, _ := alone.Placeable()
		if construct.Greedy(alone, alone.BiggestFirst, counts, nil); !alone.Complete() {
			alone.TryAfresh(func() { construct.Reseat(alone, now, 0) })
			pack(alone, certify.Overfull(s.Work.Context(), alone.Problem))
		}
		s.Try(func() {
			s.Restore(alone.Save())
			construct.Reseat(s, now, rank+1)
		})
		if shortRank(s) <= rank {
			return
		}
	}
}

// upTo returns a new stage in which the ranks after last have no pods.
func upTo(s stage.Stage, last int) stage.Stage {
	dues := slices.Clone(s.Goal.Dues)
	p := s.With(func(c int32, class *model.Class) {
		if class.Rank > last {
			if class.Rank, class.Count, class.Pools = last, 0, nil; dues != nil {
				dues[c] = 0
			}
		}
	})
	return stage.New(p, objective.Aims{Dues: dues}, s.Work)
}

// topUp places whatever fits as things stand, or in place of pods of a worse rank.
// It does so however late it is: those are the rules, not an improvement.
func topUp(s stage.Stage) {
	if s.Complete() {
		return
	}
	improve.NewInserter(s, snug.Plain).InsertFitting(s.HardestFirst)
	// Groups and ordered pods may not all get back in once they are moved, so one
	// pass leaves them where they are.
	tied := func(c int32) bool { return !s.Loose(c) && !s.Classes[c].Expected }
	if shortRank(s) != model.None {
		now := s.Save()
		s.Try(func() {
			s.Restore(now.Only(tied))
			construct.Reseat(s, now, 0)
		})
	}
	if shortRank(s) != model.None && slices.ContainsFunc(s.HardestFirst, tied) {
		now := s.Save()
		s.TryAfresh(func() { construct.Reseat(s, now, 0) })
	}
}
