package construct

import (
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/snug"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// Fill packs classes tightly, hardest first, each into the pools that a fractional
// solution gives it. Only then may the rest take what is left. The pods that are due
// have the room to themselves, before the others get theirs in the same way.
func Fill(s stage.Stage, classes []int32, style snug.Style) {
	if s.Goal.Dues != nil {
		fill(s, classes, style, s.Goal.Owed)
	}
	fill(s, classes, style, s.Missing)
	s.DropShortGroups(classes)
}

func fill(s stage.Stage, classes []int32, style snug.Style, wants func(c int32) int) {
	quotas := relax(s, classes, wants)
	for _, c := range classes {
		for _, quota := range quotas[c] {
			s.PlaceUpTo(c, min(quota.Count, wants(c)), s.SnuggestIn(style, []int32{quota.Pool}))
		}
	}
	for c := range s.Wanting(s.LeastBulkFirst(classes)) {
		s.PlaceUpTo(c, wants(c), s.SnuggestIn(style, s.Classes[c].Pools))
	}
}
