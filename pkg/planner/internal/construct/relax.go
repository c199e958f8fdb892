package construct

import (
	"cmp"
	"math"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/certify"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

const (
	// podWorth is what placing a pod is worth, in the unit of prices. The higher
	// it is, the closer the smoothed optimum is to the true one, and the slower.
	podWorth = 12.0
	// relaxBudget caps the arcs times the rounds of one relaxation.
	relaxBudget = 3_000_000
	mostRounds  = 150
)

// relaxation is the linear program "place the most pods", with pods divisible
// and each pool one big node. It is solved through its dual: every resource of
// every pool has a price, pods go softly to where they cost the least or stay
// out if they cost more than they are worth, and overdrawn resources get dearer.
type relaxation struct {
	resources int
	// supply and price are indexed by pool, then resource.
	supply, price []float64
	demands       []demand
}

type demand struct {
	class   int32
	count   float64
	request []float64
	arcs    []arc
}

type arc struct {
	pool int32
	// appeal is the pool's part of the room for the class, and flow its pods.
	appeal, flow float64
}

// relax returns, for each unordered class, how many of the pods that it wants should go
// to each pool. Pods that are not worth their room get no quota.
func relax(s stage.Stage, classes []int32, wants func(c int32) int) [][]certify.Quota {
	quotas := make([][]certify.Quota, len(s.Classes))
	arcs := len(s.Pools)
	for _, c := range classes {
		arcs += len(s.Classes[c].Pools)
	}
	rounds := min(mostRounds, relaxBudget/arcs)
	if rounds == 0 {
		return quotas
	}
	x := newRelaxation(s, classes, wants)
	for range rounds {
		x.route()
		x.reprice()
	}
	x.route()
	s.Work.Spend(rounds * arcs * x.resources)
	for _, d := range x.demands {
		if !s.Ordered(d.class) {
			quotas[d.class] = d.round()
		}
	}
	return quotas
}

func newRelaxation(s stage.Stage, classes []int32, wants func(c int32) int) *relaxation {
	x := &relaxation{resources: s.Resources()}
	x.supply, x.price = make([]float64, len(s.Pools)*x.resources), make([]float64, len(s.Pools)*x.resources)
	for n, node := range s.Nodes {
		for r, free := range s.Free(int32(n)) {
			x.supply[int(node.Pool)*x.resources+r] += float64(max(free, 0))
		}
	}
	for _, c := range classes {
		d := demand{class: c, count: float64(max(0, wants(c))), request: make([]float64, x.resources)}
		for r := model.Limited; r < x.resources; r++ {
			d.request[r] = float64(s.Classes[c].Request[r])
		}
		total := 0.0
		for _, pool := range s.Classes[c].Pools {
			room := math.Inf(1)
			for r, request := range d.request {
				if request > 0 {
					room = min(room, x.supply[int(pool)*x.resources+r]/request)
				}
			}
			if room >= 1 {
				d.arcs, total = append(d.arcs, arc{pool: pool, appeal: room}), total+room
			}
		}
		for i := range d.arcs {
			d.arcs[i].appeal /= total
		}
		x.demands = append(x.demands, d)
	}
	return x
}

// route divides each class among its pools at the present prices.
func (x *relaxation) route() {
	for _, d := range x.demands {
		total := math.Exp(-podWorth)
		for i := range d.arcs {
			a, cost := &d.arcs[i], 0.0
			for r, price := range x.price[int(a.pool)*x.resources:][:x.resources] {
				cost += price * d.request[r]
			}
			a.flow = a.appeal * math.Exp(-cost)
			total += a.flow
		}
		for i := range d.arcs {
			d.arcs[i].flow *= d.count / total
		}
	}
}

// reprice takes a damped Newton step towards the price at which each resource's
// use would equal its supply.
func (x *relaxation) reprice() {
	use, slope := make([]float64, len(x.price)), make([]float64, len(x.price))
	for _, d := range x.demands {
		for _, a := range d.arcs {
			for r, request := range d.request {
				at := int(a.pool)*x.resources + r
				use[at] += a.flow * request
				slope[at] += a.flow * request * request
			}
		}
	}
	for at, used := range use {
		if slope[at] > 0 {
			excess := max(-1, math.Log(used/x.supply[at]))
			x.price[at] = max(0, x.price[at]+0.8*excess*used/slope[at])
		} else {
			x.price[at] /= 2
		}
	}
}

// round turns a class's flows into whole pods, by the largest remainders.
func (d *demand) round() []certify.Quota {
	total, whole := 0.0, 0.0
	for _, a := range d.arcs {
		total, whole = total+a.flow, whole+math.Floor(a.flow)
	}
	slices.SortStableFunc(d.arcs, func(a, b arc) int {
		return cmp.Compare(b.flow-math.Floor(b.flow), a.flow-math.Floor(a.flow))
	})
	var quotas []certify.Quota
	for i, a := range d.arcs {
		count := int(a.flow)
		if float64(i) < math.Round(total-whole) {
			count++
		}
		if count > 0 {
			quotas = append(quotas, certify.Quota{Pool: a.pool, Count: count})
		}
	}
	return quotas
}
