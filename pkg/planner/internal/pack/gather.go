package pack

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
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
	*search
	target int32
	nodes  []int32
	// perRequest is one over the target's request for each resource, or zero.
	perRequest []float64
	// spares are classes of the target's rank that miss pods. They may be traded in.
	spares []int32
	swap   *swap
}

// gatherRound gives a turn to the least bulky class that misses pods in each part
// of the cluster. A turn is so many swaps for each of the class's nodes.
func (s *search) gatherRound(swaps, stop int) {
	tried := make([]bool, len(s.Pools))
	for _, c := range s.leastBulkFirst(s.hardestFirst) {
		class := &s.Classes[c]
		if s.missing(c) == 0 || s.isShort(class.Group) || s.work >= stop ||
			!slices.ContainsFunc(class.Pools, func(pool int32) bool { return !tried[pool] }) {
			continue
		}
		g := s.newGathering(c)
		for left := swaps * len(g.nodes); left > 0 && s.missing(c) > 0 && s.work < stop && !s.spent(); left-- {
			if g.step() {
				left = swaps * len(g.nodes)
			}
		}
		for _, pool := range class.Pools {
			tried[pool] = tried[pool] || s.missing(c) > 0
		}
	}
}

func (s *search) newGathering(c int32) *gathering {
	g := &gathering{search: s, target: c, nodes: slices.Collect(s.nodesOf(c)), swap: s.newSwap()}
	g.perRequest = make([]float64, s.resources)
	for r, request := range s.Classes[c].Request {
		if r >= model.Balanced && request > 0 {
			g.perRequest[r] = 1 / float64(request)
		}
	}
	for _, other := range s.ranks[s.Classes[c].Rank] {
		if s.missing(other) > 0 && s.loose(other) {
			g.spares = append(g.spares, other)
		}
	}
	s.work += len(s.Classes)
	return g
}

// step tries one swap, and reports whether that let a pod of the target in.
func (g *gathering) step() bool {
	defer g.commit()
	a := g.anyNode()
	if other := g.anyNode(); g.nearness(other, 0) > g.nearness(a, 0) {
		a = other
	}
	try := g.swapFrom
	if len(g.spares) > 0 && g.random.IntN(8) == 0 {
		try = g.tradeFrom
	}
	if !try(a) || g.missing(g.target) == 0 || !g.fits(newPod(g.target), a) {
		return false
	}
	g.put(newPod(g.target), a)
	return true
}

func (g *gathering) anyNode() int32 { return g.nodes[g.random.IntN(len(g.nodes))] }

func (g *gathering) swapFrom(a int32) bool {
	w, near := g.swap, g.anyNode()
	if g.random.IntN(3) == 0 {
		near = model.None
	}
	if !g.drawSwap(w, a, near) || !g.roomFor(w) {
		return false
	}
	gain := g.gain(a, 1)
	if g.eligible(g.target, w.b) {
		gain += g.gain(w.b, -1)
	}
	return gain > -temperature*g.random.ExpFloat64() && g.interchange(a, w.b, w.out, w.in, g.fits)
}

// tradeFrom leaves a pod out for one of the spares.
func (g *gathering) tradeFrom(a int32) bool {
	g.work += 12
	w, spare := g.swap, g.spares[g.random.IntN(len(g.spares))]
	w.a, w.b, w.out, w.in = a, model.None, g.draw(w.out, a, 1), append(w.in[:0], holding{spare, 1})
	if len(w.out) == 0 || g.missing(spare) == 0 {
		return false
	}
	leaving := w.out[0].class
	if !g.loose(leaving) || g.Classes[leaving].Rank != g.Classes[spare].Rank ||
		!g.weighSwap(w) || !g.roomFor(w) || g.gain(a, 1) <= 0 || g.clashes(spare, a) {
		return false
	}
	g.lift(leaving, a)
	g.put(newPod(spare), a)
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
	for r, free := range g.freeOn(n) {
		if g.perRequest[r] > 0 {
			part := min(1, max(0, float64(free+sign*g.swap.freed[r])*g.perRequest[r]))
			least, mean, count = min(least, part), mean+part, count+1
		}
	}
	return 0.9*least + 0.1*mean/count
}
