package improve

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// displacer lowers the costs where single moves cannot, because the node that a pod
// prefers is full. The pod takes the room of others, which go where they cost the
// least or displace others in turn. The chain is kept if it costs less in all.
type displacer struct {
	stage.Stage
	random  *rand.Rand
	ejector *ejector
	chooser *objective.Chooser
	pools   []int32
	hand    []lifted
}

// lifted is a pod in hand, and the cost that it had on its node.
type lifted struct {
	placement.Pod
	had objective.Price
}

// Displace lowers the costs by chains of ejections, and reports whether it saw no pod
// that would cost less elsewhere. A small batch gets this however late it is.
func Displace(s stage.Stage) (content bool) {
	const fruitlessRounds, leastEffort = 12, 1_000_000
	if !s.Goal.HasCosts() {
		return true
	}
	d := &displacer{Stage: s, random: s.Work.Random(), ejector: newEjector(s), chooser: s.Goal.NewChooser(s.Work, false)}
	assured, allowance := s.Work.Allow(leastEffort), s.Work.Allow(s.Work.Effort/2)
	// Looking for a pod that would gain is not cut short: it saves trying other starts.
	goOn := func() bool { return assured.Left() || allowance.Left() && (content || !s.Work.Over()) }
	for fruitless := 0; fruitless < fruitlessRounds && !content; fruitless++ {
		content = true
		for c, shares := range s.Shares() {
			for i := 0; s.Classes[c].Cares() && i < len(shares); i++ {
				for gained := true; gained && d.holds(int32(c), shares[i].Node); {
					if !goOn() {
						return false
					}
					var tried bool
					if tried, gained = d.chain(int32(c), shares[i].Node); gained {
						fruitless, allowance = 0, s.Work.Allow(s.Work.Effort/2)
					}
					content = content && !tried
				}
			}
		}
	}
	return content
}

func (d *displacer) holds(c, n int32) bool {
	return slices.ContainsFunc(d.Held(n), func(h placement.Holding) bool { return h.Class == c })
}

// chain tries to move a pod to a node where it costs less, if there is one.
func (d *displacer) chain(c, from int32) (tried, gained bool) {
	const mostEjections = 4
	start := d.Mark()
	var saved, paid objective.Bill
	lift := func(c, n int32) {
		pod := d.Lift(c, n)
		had := d.Goal.Bill(c, n)
		d.hand = append(d.hand, lifted{pod, had.Price})
		saved.Add(had)
	}
	d.hand = d.hand[:0]
	lift(c, from)
	for next, ejections := 0, 0; next < len(d.hand); next++ {
		pod, to := d.hand[next], int32(model.None)
		// The pod that starts the chain must gain, and any other should not lose.
		ceiling := pod.had
		if next > 0 {
			ceiling[0] += model.Grain / 2
			to = d.chooser.Cheapest(pod.Pod, d.Classes[pod.Class].Pools)
		}
		if ejections < mostEjections && (to == model.None || !d.costsLess(pod.Class, to, &ceiling) && d.random.IntN(2) == 0) {
			if n, victims, wanted := d.target(pod.Pod, ceiling); n != model.None {
				to, ejections = n, ejections+1
				for _, victim := range victims {
					for range victim.Count {
						lift(victim.Class, n)
					}
				}
			} else {
				tried = tried || wanted
			}
		}
		if to == model.None {
			d.Undo(start)
			return tried, false
		}
		tried = true
		paid.Add(d.Goal.Bill(pod.Class, to))
		d.Put(pod.Pod, to)
	}
	if !d.Goal.Allows(&saved, &paid) || paid.Price == saved.Price {
		d.Undo(start)
		return true, false
	}
	d.Goal.Charge(&saved, &paid)
	d.Commit()
	return true, true
}

func (d *displacer) costsLess(c, n int32, ceiling *objective.Price) bool {
	cost := d.Goal.Cost(c, n)
	return cost.Compare(ceiling) < 0
}

// target returns a random node where a pod costs less than ceiling, and the pods that must
// leave it. wanted is set if there is such a node, whether or not room can be made there.
func (d *displacer) target(pod placement.Pod, ceiling objective.Price) (n int32, victims []placement.Holding, wanted bool) {
	const mostLooks = 64
	c := pod.Class
	d.pools = d.pools[:0]
	d.Work.Spend(8 + 2*len(d.Classes[c].Pools))
	for _, pool := range d.Classes[c].Pools {
		if least := d.Goal.LeastCost(c, pool); least.Compare(&ceiling) < 0 {
			d.pools = append(d.pools, pool)
		}
	}
	if len(d.pools) == 0 {
		return model.None, nil, false
	}
	// Random weights, so that each try chooses other victims.
	weight := func(c int32) float64 { return d.Bulk[c] * math.Exp(3*d.random.Float64()) }
	looks := 0
	for n := range d.Shuffled(d.random, d.pools) {
		if looks++; looks > mostLooks {
			break
		}
		if n == pod.From || !d.InOrder(pod, n) || d.Nodes[n].Copies(d.Classes[c].Request) == 0 || !d.costsLess(c, n, &ceiling) {
			continue
		}
		wanted = true
		if victims, ok := d.ejector.makeRoom(c, n, weight); ok {
			return n, victims, true
		}
	}
	return model.None, nil, wanted
}
