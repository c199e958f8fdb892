package improve

import (
	"cmp"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// Drain closes nodes that the batch has opened for a packed resource, the least used
// before the others, where all their pods of that resource fit on nodes that stay open.
func Drain(s stage.Stage) {
	allowance := s.Work.Allow(4 * s.Work.Effort)
	for _, r := range s.Packed {
		var open []int32
		for n := range int32(len(s.Nodes)) {
			if s.Used(r, n) > 0 {
				open = append(open, n)
			}
		}
		slices.SortStableFunc(open, func(a, b int32) int { return cmp.Compare(s.Used(r, a), s.Used(r, b)) })
		roomy := slices.DeleteFunc(slices.Clone(open), func(n int32) bool { return s.Free(n)[r] <= 0 })
		for _, n := range open {
			if s.Nodes[n].Used[r] == 0 && allowance.Left() && !s.Work.Cancelled() {
				drain(s, r, n, roomy)
			}
		}
	}
}

func drain(s stage.Stage, r int, from int32, among []int32) {
	defer s.Commit()
	start := s.Mark()
	var saved, paid objective.Bill
	for _, h := range slices.Clone(s.Held(from)) {
		for i := int32(0); i < h.Count && s.Classes[h.Class].Request[r] > 0; i++ {
			pod, to := s.Lift(h.Class, from), int32(model.None)
			var least objective.Price
			s.Work.Spend(len(among))
			for _, n := range among {
				if n == from || s.Used(r, n) == 0 || !s.Eligible(h.Class, n) || !s.Fits(pod, n) {
					continue
				}
				if cost := s.Goal.Cost(h.Class, n); to == model.None || cmp.Or(cost.Compare(&least), cmp.Compare(s.Free(n)[r], s.Free(to)[r])) < 0 {
					to, least = n, cost
				}
			}
			if to == model.None {
				s.Undo(start)
				return
			}
			saved.Add(s.Goal.Bill(h.Class, from))
			paid.Add(s.Goal.Bill(h.Class, to))
			s.Put(pod, to)
		}
	}
	if !s.Goal.Allows(&saved, &paid) {
		s.Undo(start)
	}
}
