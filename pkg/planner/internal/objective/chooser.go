package objective

import (
	"math"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/budget"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
)

// Chooser finds the cheapest node for a pod. It goes down each pool's heap, and looks
// past a node only while there may be a cheaper one below it.
type Chooser struct {
	goal *Objective
	work budget.Budget
	// looks is how many fitting nodes are compared for their load, before the other pools get one each.
	looks, looksLeft int
	// class is the one that surcharges is about.
	class      int32
	surcharges map[int32]surcharge
	queue      []int32
	// wary keeps a lifted pod from nodes where any kind costs more than it had.
	wary bool
	had  Parts
}

// surcharge is how far the leading cost is above its least on every node of a pool,
// as when each has a replica already. Without it, every choice would search the pool.
type surcharge struct {
	amount float64
	// wasted counts the looks at dearer nodes since amount was measured.
	wasted int
}

// choice is the best node so far, and the price to beat.
type choice struct {
	node  int32
	price Price
}

// NewChooser returns a chooser for one pass over the pods, class by class. With
// alone, each move stands by itself, and so must be careful if the objective is.
func (o *Objective) NewChooser(work budget.Budget, alone bool) *Chooser {
	const fewestLooks, allLooks = 12, 100_000
	_, pods := o.placement.Placeable()
	return &Chooser{
		goal: o, work: work, looks: max(fewestLooks, allLooks/max(1, pods)), class: model.None, surcharges: map[int32]surcharge{},
		wary: alone && o.Careful && o.Ceiling != nil,
	}
}

// Cheapest returns the node of the pools that a pod fits at the lowest price, or None.
// For a lifted pod that is its own node, unless another is cheaper.
func (ch *Chooser) Cheapest(pod placement.Pod, pools []int32) int32 {
	if pod.Class != ch.class {
		ch.class = pod.Class
		clear(ch.surcharges)
	}
	p, best := ch.goal.placement, choice{model.None, Price{math.Inf(1)}}
	if pod.From != model.None && p.Fits(pod, pod.From) {
		best = choice{pod.From, ch.goal.Price(pod.Class, pod.From)}
	}
	ch.work.Spend(3 * len(pools))
	if ch.looksLeft = ch.looks; pod.From != model.None && ch.wary {
		ch.had = ch.goal.parts(pod.Class, pod.From)
	}
	for _, pool := range pools {
		ch.search(pod, pool, &best)
	}
	if len(ch.surcharges) > 0 && pod.From != model.None && best.node != pod.From {
		// The node that it leaves may now be the cheapest of its pool.
		delete(ch.surcharges, p.Nodes[pod.From].Pool)
	}
	return best.node
}

func (ch *Chooser) search(pod placement.Pod, pool int32, best *choice) {
	const rounding = 1e-12
	o, p, c := ch.goal, ch.goal.placement, pod.Class
	least := ch.leastCost(pod, pool)
	if least.compareUpTo(len(o.costs), &best.price) > 0 {
		return
	}
	d := ch.descent(c, pool)
	ceiling, dearer := ch.ceiling(c, &d, &least, best), 0
	ch.queue = append(ch.queue[:0], 0)
	for next := 0; next < len(ch.queue); next++ {
		at := ch.queue[next]
		n := d.heap[at]
		if d.heat[n] > ceiling+rounding {
			continue
		}
		if n != pod.From && p.Fits(pod, n) {
			ch.work.Spend(5)
			price := o.Price(c, n)
			if price.Compare(&best.price) < 0 && ch.allows(pod, n) {
				*best = choice{n, price}
				ceiling = ch.ceiling(c, &d, &least, best)
			}
			if price.compareUpTo(len(o.costs), &least) > 0 {
				dearer++
			} else if ch.looksLeft--; ch.looksLeft <= 0 {
				break
			} else if d.heat[n] > ceiling-rounding {
				continue
			}
		}
		for child := 2*at + 1; child <= 2*at+2 && int(child) < len(d.heap); child++ {
			ch.queue = append(ch.queue, child)
		}
	}
	if ch.work.Spend(len(ch.queue)); dearer > 0 {
		extra := ch.surcharges[pool]
		extra.wasted += dearer
		ch.surcharges[pool] = extra
	}
}

func (ch *Chooser) allows(pod placement.Pod, n int32) bool {
	if !ch.wary || pod.From == model.None {
		return true
	}
	parts := ch.goal.parts(pod.Class, n)
	return ch.goal.affords(&ch.had, &parts)
}

// leastCost is the objective's LeastCost with the pool's surcharge.
func (ch *Chooser) leastCost(pod placement.Pod, pool int32) (least Price) {
	if least = ch.goal.LeastCost(pod.Class, pool); len(ch.surcharges) == 0 {
		return least
	}
	extra := ch.surcharges[pool]
	if extra.wasted >= len(ch.goal.placement.Pools[pool].Nodes) {
		extra = surcharge{amount: ch.leastOn(pod, pool) - least[0]}
		ch.surcharges[pool] = extra
	}
	least[0] += extra.amount
	return least
}

// descent is a pool's heap on one of a class's axes.
type descent struct {
	heap []int32
	heat []float64
	axis int
	// A pod adds at least rise to a node's heat, and leaves it no cooler than floor.
	rise, floor heat
}

func (ch *Chooser) descent(c, pool int32) (d descent) {
	p := ch.goal.placement
	var heaps [2][]int32
	var heats [2][]float64
	for i, r := range axesOf(p, c) {
		heaps[i], heats[i] = p.Coolest(r, pool)
		d.rise[i] = float64(p.Classes[c].Request[r]) / float64(max(1, p.Pools[pool].MostCapacity[r]))
		d.floor[i] = heats[i][heaps[i][0]] + d.rise[i]
	}
	d.axis = ch.goal.guide.axis(c, d.floor)
	d.heap, d.heat = heaps[d.axis], heats[d.axis]
	return d
}

// ceiling is the most heat that a node may have, to have room and be as cheap as the best.
func (ch *Chooser) ceiling(c int32, d *descent, least *Price, best *choice) float64 {
	o, ceiling := ch.goal, math.Inf(1)
	if d.rise[d.axis] > 0 && !o.placement.Classes[c].Weightless {
		ceiling = o.placement.Limit()
	}
	if costs := len(o.costs); best.node != model.None && least.compareUpTo(costs, &best.price) >= 0 {
		ceiling = min(ceiling, o.guide.ceiling(c, d.floor, d.axis, best.price[costs]))
	}
	return ceiling - d.rise[d.axis]
}

// leastOn is the lowest leading cost on the other nodes of a pool that have room.
func (ch *Chooser) leastOn(pod placement.Pod, pool int32) float64 {
	p, least := ch.goal.placement, math.MaxFloat64
	ch.work.Spend(2 * len(p.Pools[pool].Nodes))
	for _, n := range p.Pools[pool].Nodes {
		if n != pod.From && p.HasRoom(pod.Class, n) {
			least = min(least, ch.goal.costs[0].price(pod.Class, n))
		}
	}
	return least
}
