package improve

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/budget"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// temperature is the loss that a swap is typically allowed, to get off a plateau.
const temperature = 0.001

// gathering collects scraps of room on one node until a pod of the target class
// fits there. It swaps pods at random, and keeps a swap that raises the
// sum of the squares of how nearly the target fits each of its nodes.
//
// Ejections find a short way to a free place. This finds the long way in a
// cluster so full that there is no free place until one is made.
type gathering struct {
	*swap
	target int32
	nodes  []int32
	// perRequest is one over the target's request for each resource, or zero.
	perRequest []float64
	// spares are classes of the target's rank that miss pods. They may be traded in.
	spares []int32
}

// byRoomAlone is a stage for which preferences do not count.
func byRoomAlone(s stage.Stage) stage.Stage {
	return s.Aiming(func(aims *objective.Aims) { aims.Preferences = false })
}

// gatherRound gives a turn to the least bulky class that misses pods in each part
// of the cluster. A turn is so many swaps for each of the class's nodes.
func gatherRound(s stage.Stage, swaps int, allowance budget.Allowance) {
	w, tried := newSwap(byRoomAlone(s)), make([]bool, len(s.Pools))
	for _, c := range s.LeastBulkFirst(s.HardestFirst) {
		class := &s.Classes[c]
		if s.Missing(c) == 0 || s.IsShort(class.Group) || !allowance.Left() ||
			!slices.ContainsFunc(class.Pools, func(pool int32) bool { return !tried[pool] }) {
			continue
		}
		g := newGathering(w, c)
		for left := swaps * len(g.nodes); left > 0 && s.Missing(c) > 0 && allowance.Left() && !s.Work.Over(); left-- {
			if g.step() {
				left = swaps * len(g.nodes)
			}
		}
		for _, pool := range class.Pools {
			tried[pool] = tried[pool] || s.Missing(c) > 0
		}
	}
}

func newGathering(w *swap, c int32) *gathering {
	g := &gathering{swap: w, target: c, nodes: slices.Collect(w.NodesOf(c)), perRequest: make([]float64, w.Resources())}
	for r, request := range w.Classes[c].Request {
		if r >= model.Limited && request > 0 {
			g.perRequest[r] = 1 / float64(request)
		}
	}
	for _, other := range w.ByRank[w.Classes[c].Rank] {
		if w.Missing(other) > 0 && w.Loose(other) {
			g.spares = append(g.spares, other)
		}
	}
	w.Work.Spend(len(w.Classes) + len(g.nodes))
	return g
}

// step tries one swap, and reports whether that let a pod of the target in.
func (g *gathering) step() bool {
	defer g.Commit()
	a := g.anyNode()
	if other := g.anyNode(); g.nearness(other, 0) > g.nearness(a, 0) {
		a = other
	}
	try := g.swapFrom
	if len(g.spares) > 0 && g.random.IntN(8) == 0 {
		try = g.tradeFrom
	}
	return try(a) && g.TryPut(g.target, a)
}

func (g *gathering) anyNode() int32 { return g.nodes[g.random.IntN(len(g.nodes))] }

func (g *gathering) swapFrom(a int32) bool {
	near := g.anyNode()
	if g.random.IntN(3) == 0 {
		near = model.None
	}
	if !g.draw(a, near) || !g.hasRoom() {
		return false
	}
	gain := g.gain(a, 1)
	if g.Eligible(g.target, g.b) {
		gain += g.gain(g.b, -1)
	}
	return gain > -temperature*g.random.ExpFloat64() && g.make(g.Fits)
}

// tradeFrom leaves out a pod that is not due, for one of the spares.
func (g *gathering) tradeFrom(a int32) bool {
	g.Work.Spend(12)
	spare := g.spares[g.random.IntN(len(g.spares))]
	g.a, g.b, g.out, g.in = a, model.None, g.pick(g.out, a, 1), append(g.in[:0], spare)
	if len(g.out) == 0 || g.Missing(spare) == 0 {
		return false
	}
	leaving := g.out[0]
	if !g.Loose(leaving) || g.Classes[leaving].Rank != g.Classes[spare].Rank || g.Goal.Owed(leaving) >= 0 ||
		!g.weigh() || !g.hasRoom() || g.gain(a, 1) <= 0 || g.Clashes(spare, a) {
		return false
	}
	g.Lift(leaving, a)
	g.Put(placement.NewPod(spare), a)
	if !slices.Contains(g.spares, leaving) {
		g.spares = append(g.spares, leaving)
	}
	return true
}

func (g *gathering) gain(n int32, sign int64) float64 {
	before, after := g.nearness(n, 0), g.nearness(n, sign)
	return after*after - before*before
}

// nearness is the part of a target pod that a node has room for, with the swap
// made sign times. The other resources count a little, or two at zero would hide all progress.
func (g *gathering) nearness(n int32, sign int64) float64 {
	least, mean, count := 1.0, 0.0, 0.0
	for r, free := range g.Free(n) {
		if g.perRequest[r] > 0 {
			part := min(1, max(0, float64(free+sign*g.freed[r])*g.perRequest[r]))
			least, mean, count = min(least, part), mean+part, count+1
		}
	}
	return 0.9*least + 0.1*mean/count
}
