package pack

import (
	"context"
	"math/rand/v2"
)

// A step looks at no more than this many of a machine's jobs, and of a job's machines.
const stepJobs, stepMachines = 32, 16

// walk is a local search on the overload, weighted by machine. Each step relieves an overloaded
// machine by its best move or swap. If none helps, the machine's weight rises until it can
// push its overload onto a neighbour, so overload travels until it finds free room.
type walk struct {
	*Layout
	random *rand.Rand
	weight []float64
	work   int64
}

// exchange moves copies from one machine to another, and perhaps copies of a smaller job back.
type exchange struct {
	from, to, backFrom, backTo int32 // arcs
	copies, backCopies         int64
	gain                       float64
}

func newWalk(l *Layout, random *rand.Rand) *walk {
	w := &walk{Layout: l, random: random, weight: make([]float64, len(l.Room))}
	for machine := range w.weight {
		w.weight[machine] = 1
	}
	return w
}

// run steps until the layout fits, the work is spent or ctx ends.
func (w *walk) run(ctx context.Context, work int64) {
	for w.work = work; !w.Fits() && w.work > 0 && ctx.Err() == nil; {
		machine := w.overloaded[w.random.IntN(len(w.overloaded))]
		best := w.bestExchange(machine)
		if best.gain <= 0 {
			w.weight[machine]++
			continue
		}
		w.move(best.from, best.to, best.copies)
		w.move(best.backFrom, best.backTo, best.backCopies)
	}
}

func (w *walk) bestExchange(machine int32) exchange {
	var best exchange
	held := w.held[machine]
	start := w.random.IntN(len(held))
	for i := range min(len(held), stepJobs) {
		from := held[(start+i)%len(held)]
		job := w.arcs[from].job
		first, count := w.firstArc[job], w.firstArc[job+1]-w.firstArc[job]
		offset := w.random.Int32N(count)
		for k := range min(count, stepMachines) {
			w.work--
			if to := first + (offset+k)%count; to != from {
				w.consider(&best, from, to)
			}
		}
	}
	return best
}

// consider replaces best with any better exchange that moves copies between these two arcs of a job.
func (w *walk) consider(best *exchange, from, to int32) {
	source, target := w.arcs[from].machine, w.arcs[to].machine
	size, over, free := w.size(from), -w.free[source], w.free[target]
	gainOf := func(load int64) float64 {
		return w.weight[source]*float64(min(load, over)) - w.weight[target]*float64(overload(free-load)-overload(free))
	}
	copies := max(1, min(w.copies[from], ceilDiv(over, size), free/size))
	if gain := gainOf(copies * size); gain > best.gain {
		*best = exchange{from: from, to: to, copies: copies, gain: gain}
	}
	if size == w.Sizes[0] || size <= free {
		return
	}
	held := w.held[target]
	start := w.random.IntN(len(held) + 1)
	for i := range min(len(held), stepJobs) {
		w.work--
		back := held[(start+i)%len(held)]
		backSize := w.size(back)
		if backSize >= size {
			continue
		}
		backCopies := int64(1)
		if w.copies[back] > 1 {
			backCopies = min(w.copies[back], ceilDiv(size-max(free, 0), backSize), (size-1)/backSize)
		}
		if gain := gainOf(size - backCopies*backSize); gain > best.gain {
			if backTo, ok := w.arcOf(w.arcs[back].job, source); ok {
				*best = exchange{from: from, to: to, backFrom: back, backTo: backTo, copies: 1, backCopies: backCopies, gain: gain}
			}
		}
	}
}

func ceilDiv(a, b int64) int64 { return (a + b - 1) / b }
