package improve

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// KeepWeightlessUnder takes the pods that request no balanced resource off the nodes
// above a peak. No limit holds those pods, and a preference may have drawn them there.
func KeepWeightlessUnder(s stage.Stage, peak model.Ratio) {
	defer s.Commit()
	isAbove := func(n int32) bool {
		load, _ := s.Load(n)
		return peak.Less(load)
	}
	for from := range int32(len(s.Nodes)) {
		if len(s.Held(from)) == 0 || !isAbove(from) {
			continue
		}
		for _, h := range slices.Clone(s.Held(from)) {
			for i := int32(0); i < h.Count && s.Classes[h.Class].Weightless && !s.Work.Cancelled(); i++ {
				pod, to := s.Lift(h.Class, from), from
				var least objective.Price
				s.Work.Spend(s.Classes[h.Class].Breadth)
				for n := range s.NodesOf(h.Class) {
					if price := s.Goal.Price(h.Class, n); (to == from || price.Compare(&least) < 0) && !isAbove(n) && s.Fits(pod, n) {
						to, least = n, price
					}
				}
				s.Put(pod, to)
			}
		}
	}
}
