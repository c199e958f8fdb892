package improve

import (
	"math/rand/v2"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// swap is a random exchange of a few pods between two nodes, not yet made.
type swap struct {
	stage.Stage
	random *rand.Rand
	a, b   int32
	// out has the class of each pod that leaves a, and in of each that comes to it.
	out, in []int32
	// freed is what the exchange frees on a, and takes on b.
	freed []int64
}

func newSwap(s stage.Stage) *swap {
	return &swap{Stage: s, random: s.Work.Random(), freed: make([]int64, s.Resources())}
}

// pick returns at most count random pods of a node, in the space of pods.
func (w *swap) pick(pods []int32, n int32, count int) []int32 {
	pods = pods[:0]
	for held := w.Held(n); count > 0 && len(held) > 0; count-- {
		h := held[w.random.IntN(len(held))]
		if len(pods) == 0 || pods[0] != h.Class || h.Count > 1 {
			pods = append(pods, h.Class)
		}
	}
	return pods
}

// draw picks one or two pods of node a, and up to two of a node that they may
// use: near, if they may use that. It reports whether every pod is eligible.
func (w *swap) draw(a, near int32) bool {
	w.Work.Spend(12)
	if w.out = w.pick(w.out, a, 1+w.random.IntN(2)); len(w.out) == 0 {
		return false
	}
	w.a, w.b = a, near
	if c := w.out[0]; near == model.None || !w.Eligible(c, near) {
		pools := w.Classes[c].Pools
		nodes := w.Pools[pools[w.random.IntN(len(pools))]].Nodes
		w.b = nodes[w.random.IntN(len(nodes))]
	}
	w.in = w.pick(w.in, w.b, w.random.IntN(3))
	return w.a != w.b && w.weigh()
}

// weigh sets freed, and reports whether every pod is eligible where it would
// go. If b is None, the pods that leave a go nowhere.
func (w *swap) weigh() bool {
	clear(w.freed)
	for _, c := range w.out {
		if w.b != model.None && !w.Eligible(c, w.b) {
			return false
		}
		for r, request := range w.Classes[c].Request {
			w.freed[r] += request
		}
	}
	for _, c := range w.in {
		if !w.Eligible(c, w.a) {
			return false
		}
		for r, request := range w.Classes[c].Request {
			w.freed[r] -= request
		}
	}
	return true
}

// hasRoom reports whether both nodes have room for the swap.
func (w *swap) hasRoom() bool {
	for r := model.Limited; r < len(w.freed); r++ {
		freed := w.freed[r]
		if freed < 0 && w.Free(w.a)[r] < -freed || freed > 0 && w.b != model.None && w.Free(w.b)[r] < freed {
			return false
		}
	}
	return true
}

// make carries out the swap if accept takes each pod and the costs do not rise.
// Otherwise it changes nothing.
func (w *swap) make(accept func(placement.Pod, int32) bool) bool {
	start, priced := w.Mark(), w.Goal.HasCosts()
	var saved, paid objective.Bill
	lift := func(pods []int32, from int32) {
		for _, c := range pods {
			if w.Lift(c, from); priced {
				w.Work.Spend(8)
				saved.Add(w.Goal.Bill(c, from))
			}
		}
	}
	land := func(pods []int32, from, to int32) bool {
		for _, c := range pods {
			pod := placement.Pod{Class: c, From: from}
			if !accept(pod, to) {
				return false
			}
			if priced {
				paid.Add(w.Goal.Bill(c, to))
			}
			w.Put(pod, to)
		}
		return true
	}
	lift(w.out, w.a)
	lift(w.in, w.b)
	if land(w.out, w.a, w.b) && land(w.in, w.b, w.a) && w.Goal.Allows(&saved, &paid) {
		w.Goal.Charge(&saved, &paid)
		w.Commit()
		return true
	}
	w.Undo(start)
	return false
}
