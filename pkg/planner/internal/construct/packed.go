package construct

import (
	"cmp"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// Packed places up to counts[c] pods of the classes that request a packed resource, by
// best fit. It opens a node only for a pod that fits no open one.
func Packed(s stage.Stage, counts []int) {
	for _, r := range s.Packed {
		classes := slices.DeleteFunc(slices.Clone(s.HardestFirst), func(c int32) bool { return s.Classes[c].Request[r] == 0 })
		var left int64
		for _, c := range classes {
			left += int64(counts[c]-s.Placed(c)) * s.Classes[c].Request[r]
		}
		for c := range s.Wanting(classes) {
			last := int32(model.None)
			s.PlaceUpTo(c, counts[c]-s.Placed(c), func(pod placement.Pod) int32 {
				// Unless other pods matter to this one, the last node has only become a better fit.
				if last == model.None || len(s.Classes[c].Stakes) > 0 || !s.Fits(pod, last) {
					last = bestFit(s, pod, r, left)
				}
				left -= s.Classes[c].Request[r]
				return last
			})
		}
	}
}

// bestFit returns the cheapest node for a pod, or None. Of open nodes that is the fullest.
// Of the others it is the smallest that holds all that is left to place, or else the largest.
func bestFit(s stage.Stage, pod placement.Pod, r int, left int64) int32 {
	best := int32(model.None)
	var bestCost objective.Price
	var bestHolds int64
	s.Work.Spend(s.Classes[pod.Class].Breadth)
	for n := range s.NodesOf(pod.Class) {
		if !s.Fits(pod, n) {
			continue
		}
		cost, holds := s.Goal.Cost(pod.Class, n), int64(0)
		if s.Used(r, n) == 0 {
			holds = min(left, int64(s.Copies(pod.Class, n))*s.Classes[pod.Class].Request[r])
		}
		if best == model.None || cmp.Or(cost.Compare(&bestCost), cmp.Compare(bestHolds, holds), cmp.Compare(s.Free(n)[r], s.Free(best)[r])) < 0 {
			best, bestCost, bestHolds = n, cost, holds
		}
	}
	return best
}
