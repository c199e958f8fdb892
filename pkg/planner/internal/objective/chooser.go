package objective

import (
	"math"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/budget"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
)

// Chooser finds the cheapest node for a pod. It goes down each pool's heap, and looks
// past a node only while the terms allow for a cheaper one below it.
type Chooser struct {
	goal *Objective
	work budget.Budget
	// looks is how many fitting nodes of one pool are compared for their load.
	looks int
	// class is the one that surcharges is about.
	class      int32
	surcharges map[int32]surcharge
	queue      []int32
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

// NewChooser returns a chooser for one pass over the pods, class by class.
func (o *Objective) NewChooser(work budget.Budget) *Chooser {
	const fewestLooks, allLooks = 24, 200_000
	_, pods := o.placement.Placeable()
	return &Chooser{goal: o, work: work, looks: max(fewestLooks, allLooks/max(1, pods)), class: model.None, surcharges: map[int32]surcharge{}}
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
	ch.work.Spend(4 * len(pools))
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
	o, p, c := ch.goal, ch.goal.placement, pod.Class
	var least Price
	var extra surcharge
	if o.HasCosts() {
		if least, extra = o.LeastCost(c, pool), ch.surcharges[pool]; extra.wasted >= len(p.Pools[pool].Nodes) {
			extra = surcharge{amount: ch.leastOn(pod, pool) - least[0]}
			ch.surcharges[pool] = extra
		}
		if least[0] += extra.amount; least[0] > best.price[0] {
			return
		}
	}
	heap, axis, floor := ch.heapFor(c, pool)
	resource, fitting, dearer := o.load.axes(c)[axis], 0, 0
	ch.queue = append(ch.queue[:0], 0)
	for next := 0; next < len(ch.queue) && fitting < ch.looks; next++ {
		at := ch.queue[next]
		n := heap[at]
		if floor[axis] = p.Heat(resource, n); !ch.mayBeat(c, pool, axis, &floor, least, best) {
			continue
		}
		ch.work.Spend(4)
		if n != pod.From && p.Fits(pod, n) {
			price := o.Price(c, n)
			if price.Compare(&best.price) < 0 {
				*best = choice{n, price}
			}
			if o.HasCosts() && price[0] > least[0] {
				dearer++
			} else if fitting++; !ch.mayBeat(c, pool, axis, &floor, least, best) {
				continue
			}
		}
		for child := 2*at + 1; child <= 2*at+2 && int(child) < len(heap); child++ {
			ch.queue = append(ch.queue, child)
		}
	}
	if extra.wasted += dearer; dearer > 0 {
		ch.surcharges[pool] = extra
	}
}

// heapFor returns the pool's heap on the axis that says the most about a pod's price,
// and the heat of the coolest node on each axis.
func (ch *Chooser) heapFor(c, pool int32) (heap []int32, axis int, floor heat) {
	l := &ch.goal.load
	var heaps [2][]int32
	for i, r := range l.axes(c) {
		heaps[i] = l.Coolest(r, pool)
		floor[i] = l.Heat(r, heaps[i][0])
	}
	telling := l.leastAfter(c, pool, &floor)
	if ch.goal.HeldPeak {
		telling = l.weights(c)
	}
	if telling[1] > telling[0] {
		axis = 1
	}
	return heaps[axis], axis, floor
}

// mayBeat reports whether a node no cooler than floor may have room and beat the best.
// least has the costs already.
func (ch *Chooser) mayBeat(c, pool int32, axis int, floor *heat, least Price, best *choice) bool {
	const rounding = 1e-9
	o := ch.goal
	if class := &o.placement.Classes[c]; !class.Weightless && class.Request[o.placement.Balanced[axis]] > 0 &&
		o.load.leastAfter(c, pool, floor)[axis] > o.placement.Limit()+rounding {
		return false
	}
	for i, term := range o.terms {
		if i >= len(o.costs) {
			least[i] = term.least(c, pool, floor)
		}
		if least[i] != best.price[i] {
			return least[i] < best.price[i]
		}
	}
	return false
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
