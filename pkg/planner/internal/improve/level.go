// Package improve has the stages that make a placement better: more pods by ejection
// and by gathering room, lower costs by displacement, a lower peak by swaps, and
// everything at once by branch and bound. Each leaves the placement valid and no worse.
package improve

import (
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// Level moves one pod at a time to the node where its price is the lowest.
// One round is done however late it is.
func Level(s stage.Stage) {
	const mostRounds = 30
	allowance := s.Work.Allow(2 * s.Work.Effort)
	for round, moved := 0, true; moved && round < mostRounds && (round == 0 || allowance.Left()); round++ {
		moved = false
		chooser, shares := s.Goal.NewChooser(s.Work, true), s.Shares()
		for _, c := range s.BiggestFirst {
			moved = levelClass(s, chooser, c, shares[c]) || moved
		}
	}
}

func levelClass(s stage.Stage, chooser *objective.Chooser, c int32, shares []model.Share) (moved bool) {
	defer s.Commit()
	// unbeaten has the highest price for which a search found nothing cheaper, since the
	// last move. Where other pods matter, that holds only for pods of the same pool.
	class, unbeaten := &s.Classes[c], map[int32]objective.Price{}
	for _, share := range shares {
		n, alike := share.Node, int32(model.None)
		if len(class.Stakes)+len(class.Avoids) > 0 {
			alike = s.Nodes[n].Pool
		}
		for i := 0; i < share.Count && !s.Work.Cancelled(); i++ {
			s.Work.Spend(8)
			pod, to := s.Lift(c, n), n
			price := s.Goal.Price(c, n)
			if known, ok := unbeaten[alike]; !ok || s.Ordered(c) || price.Compare(&known) > 0 {
				to, unbeaten[alike] = chooser.Cheapest(pod, class.Pools), price
			}
			if to == model.None || to == n {
				s.Put(pod, n)
				break
			}
			had, paid := s.Goal.Bill(c, n), s.Goal.Bill(c, to)
			s.Goal.Charge(&had, &paid)
			s.Put(pod, to)
			clear(unbeaten)
			moved = true
		}
	}
	return moved
}
