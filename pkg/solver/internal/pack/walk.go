package pack

import (
	"context"
	"math/rand/v2"
	"slices"
)

const (
	// A step looks at no more than this many of a machine's jobs, and of a job's machines.
	stepJobs, stepMachines = 32, 16
	// One part in this many of the work may go to searches for chains that find none.
	fruitlessShare = 4
)

// walk is a local search on the overload, weighted by machine. Each step relieves an overloaded
// machine by its best move or swap, or else by an ejection chain. If none helps, the machine's weight
// rises until it can push its overload onto a neighbour, so overload travels until it finds free room.
type walk struct {
	*Layout
	random *rand.Rand
	chains chains
	weight []float64
	// raises counts the raised weights since they last faded.
	raises          int
	work, fruitless int64
}

// exchange moves copies from one machine to another, and perhaps copies of a smaller job back.
type exchange struct {
	from, to, backFrom, backTo int32 // arcs
	copies, backCopies         int64
	gain                       float64
}

func newWalk(l *Layout, random *rand.Rand) *walk {
	return &walk{
		Layout: l, random: random, chains: chains{Layout: l, least: make([]int64, len(l.Room))},
		weight: slices.Repeat([]float64{1}, len(l.Room)),
	}
}

// run steps until the layout fits, it has done this much more work or ctx ends.
func (w *walk) run(ctx context.Context, work int64) {
	for end := w.work + work; !w.Fits() && w.work < end && ctx.Err() == nil; {
		machine := w.overloaded[w.random.IntN(len(w.overloaded))]
		if best := w.bestExchange(machine); best.gain > 0 {
			w.move(best.from, best.to, best.copies)
			w.move(best.backFrom, best.backTo, best.backCopies)
		} else if !w.followChain(machine) {
			w.raise(machine)
		}
	}
}

func (w *walk) followChain(machine int32) bool {
	if w.fruitless > w.work/fruitlessShare {
		return false
	}
	found, work := w.chains.relieve(machine, w.random.Int32N(1<<30))
	if w.work += work; !found {
		w.fruitless += work
	}
	return found
}

// raise adds to a machine's weight. Now and then all weights fade, or they would
// drift so far apart that a small overload is traded for a large one.
func (w *walk) raise(machine int32) {
	w.weight[machine]++
	if w.raises++; w.raises > len(w.weight) {
		w.raises = 0
		for i, weight := range w.weight {
			w.weight[i] = (weight + 1) / 2
		}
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
			w.work++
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
	// The copies fill the target's free room. If it has none, the whole overload travels at once.
	copies := min(w.copies[from], ceilDiv(over, size))
	if free >= size {
		copies = min(copies, free/size)
	}
	if gain := gainOf(copies * size); gain > best.gain {
		*best = exchange{from: from, to: to, copies: copies, gain: gain}
	}
	if size == w.Sizes[0] || size <= free {
		return
	}
	held := w.held[target]
	start := w.random.IntN(len(held) + 1)
	for i := range min(len(held), stepJobs) {
		w.work++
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
