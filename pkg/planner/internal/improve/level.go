// Package improve has the stages that make a placement better: more pods by ejection
// and by gathering room, lower costs by displacement, a lower peak by swaps, and
// everything at once by branch and bound. Each leaves the placement valid and no worse.
package improve

import (
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// Level moves one pod at a time to the node where its price is the lowest.
// One round is done however late it is.
func Level(s stage.Stage) {
	const mostRounds = 30
	allowance := s.Work.Allow(2 * s.Work.Effort)
	for round, moved := 0, true; moved && round < mostRounds && (round == 0 || allowance.Left()); round++ {
		moved = false
		chooser, shares := s.Goal.NewChooser(s.Work), s.Shares()
		for _, c := range s.BiggestFirst {
			for _, share := range shares[c] {
				for i := 0; i < share.Count && !s.Work.Cancelled(); i++ {
					pod := s.Lift(c, share.Node)
					to := chooser.Cheapest(pod, s.Classes[c].Pools)
					if to == model.None || to == share.Node {
						s.Put(pod, share.Node)
						break
					}
					s.Put(pod, to)
					moved = true
				}
			}
			s.Commit()
		}
	}
}
