package construct

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/improve"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/snug"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// Reseat adds the ranks from one on. Each takes its places in a layout as far as
// they are free, and then any others, before the next rank is there to be in its way.
func Reseat(s stage.Stage, l placement.Layout, from int) {
	inserter := improve.NewInserter(s, snug.Plain)
	unordered, steps := l.Only(func(c int32) bool { return !s.Ordered(c) }), make([][]placement.Step, len(s.ByRank))
	for _, step := range l.Order {
		rank := s.Classes[step.Class].Rank
		steps[rank] = append(steps[rank], step)
	}
	// A real pod may have waited for one of a worse rank, and cannot follow an expected one.
	waiting := slices.DeleteFunc(slices.Clone(s.HardestFirst), func(c int32) bool { return !s.Ordered(c) || s.Classes[c].Expected })
	for rank := from; rank < len(s.ByRank); rank++ {
		classes := s.ByRank[rank]
		if len(classes) > 0 && s.Classes[classes[0]].Expected {
			inserter.InsertFitting(waiting)
			waiting = nil
		}
		Follow(s, classes, unordered.Shares)
		for _, step := range steps[rank] {
			s.TryPut(step.Class, step.Node)
		}
		s.DropShortGroups(classes)
		inserter.InsertFitting(classes)
	}
	inserter.InsertFitting(waiting)
}
