package construct

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// Follow puts pods of the classes where shares say, as far as they fit. Shares have no
// order, so it goes round the ordered pods for as long as any of them passes its rules.
func Follow(s stage.Stage, classes []int32, shares [][]model.Share) {
	var steps [2][]placement.Step
	for _, c := range classes {
		for _, share := range shares[c] {
			if s.Ordered(c) {
				// No real pod may follow an expected one.
				i := map[bool]int{true: 1}[s.Classes[c].Expected]
				steps[i] = append(steps[i], slices.Repeat([]placement.Step{{Class: c, Node: share.Node}}, share.Count)...)
				continue
			}
			for left := share.Count; left > 0 && s.TryPut(c, share.Node); {
				left--
			}
		}
	}
	random := s.Work.Random()
	for _, waiting := range steps {
		// In the order of nodes, a round might reach the next zone only at its end.
		random.Shuffle(len(waiting), func(i, j int) { waiting[i], waiting[j] = waiting[j], waiting[i] })
		for before := len(waiting) + 1; len(waiting) < before && !s.Work.Cancelled(); {
			before = len(waiting)
			s.Work.Spend(2 * before)
			waiting = slices.DeleteFunc(waiting, func(step placement.Step) bool { return s.TryPut(step.Class, step.Node) })
		}
	}
}
