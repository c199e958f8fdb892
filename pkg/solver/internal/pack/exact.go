package pack

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
)

// exact is a complete search that fills one machine at a time. It backs up as soon as the
// machines must waste more room than the part's slack, which is soon when the fit is tight.
type exact struct {
	*Part
	ctx  context.Context
	work int64

	copies []int64 // for each arc
	left   []int64 // for each job: the copies that are not placed
	open   []int32 // for each job: its arcs that are not decided
	// For each machine: its free room, the size of all the copies that may still come, and
	// of those that must, since they have no other machine left.
	free, possible, forced []int64
	filled                 []bool
	// waste is the room that can no longer be used, on all machines together.
	waste int64
	// order has each machine's arcs in the order of their decisions.
	order   [][]int32
	decided []bool
}

// searchExactly looks for a packing with the given work. It returns the copies on each arc
// if it found one, and otherwise whether it has ruled all of them out.
func searchExactly(ctx context.Context, p *Part, random *rand.Rand, work int64) (copies []int64, impossible bool) {
	machines := len(p.Room)
	x := &exact{
		Part: p, ctx: ctx, work: work,
		copies: make([]int64, len(p.arcs)), decided: make([]bool, len(p.arcs)),
		left: make([]int64, len(p.Jobs)), open: make([]int32, len(p.Jobs)),
		free: slices.Clone(p.Room), possible: make([]int64, machines), forced: make([]int64, machines),
		filled: make([]bool, machines), order: make([][]int32, machines),
	}
	rank := make([]float64, len(p.Jobs))
	for j, job := range p.Jobs {
		x.left[j], x.open[j] = job.Count, int32(len(job.Eligible))
		x.offer(int32(j), 1)
		rank[j] = float64(job.Size) * (1 + random.Float64())
	}
	x.waste = 0
	for machine, arcs := range p.arcsAt {
		x.waste += x.wasteAt(int32(machine))
		x.order[machine] = slices.Clone(arcs)
		slices.SortStableFunc(x.order[machine], func(a, b int32) int { return cmp.Compare(rank[p.arcs[b].job], rank[p.arcs[a].job]) })
	}
	if x.fillNext() {
		return x.copies, false
	}
	return nil, !x.stopped()
}

func (x *exact) stopped() bool { return x.work <= 0 || x.ctx.Err() != nil }

func (x *exact) wasteAt(machine int32) int64 { return max(x.free[machine]-x.possible[machine], 0) }

// offer adds the job's unplaced copies to the totals of its undecided machines, or with a sign of -1
// takes them out. It reports whether the machines can still take what they must.
func (x *exact) offer(job int32, sign int64) (ok bool) {
	ok = true
	load := sign * x.left[job] * x.Jobs[job].Size
	if load == 0 {
		return ok
	}
	for e := x.firstArc[job]; e < x.firstArc[job+1]; e++ {
		if x.decided[e] {
			continue
		}
		x.work--
		machine := x.arcs[e].machine
		x.waste -= x.wasteAt(machine)
		x.possible[machine] += load
		x.waste += x.wasteAt(machine)
		if x.open[job] == 1 {
			x.forced[machine] += load
			ok = ok && x.forced[machine] <= x.free[machine]
		}
	}
	return ok
}

// decide puts n copies on an undecided arc, or with a sign of -1 takes that back.
// It reports whether a packing may still exist.
func (x *exact) decide(e int32, n, sign int64) bool {
	job, machine := x.arcs[e].job, x.arcs[e].machine
	x.offer(job, -1)
	x.decided[e] = sign > 0
	x.open[job] -= int32(sign)
	x.copies[e] += sign * n
	x.left[job] -= sign * n
	x.waste -= x.wasteAt(machine)
	x.free[machine] -= sign * n * x.Jobs[job].Size
	x.waste += x.wasteAt(machine)
	return x.offer(job, 1) && x.waste <= x.slack && x.forced[machine] <= x.free[machine]
}

// fillNext fills the machine with the least choice, and then the others.
func (x *exact) fillNext() bool {
	next, least := -1, int64(0)
	for machine, filled := range x.filled {
		choice := min(x.possible[machine]-x.free[machine], x.free[machine]-x.forced[machine])
		if !filled && (next < 0 || choice < least) {
			next, least = machine, choice
		}
	}
	if next < 0 {
		return true
	}
	x.work -= int64(len(x.filled)) / 4
	x.filled[next] = true
	if x.fill(int32(next), x.order[next], ample) {
		return true
	}
	x.filled[next] = false
	return false
}

// fill decides a machine's remaining arcs. Passed is the smallest job that the machine has passed
// over. It must end with less free room than that, as taking the job would lose nothing.
func (x *exact) fill(machine int32, arcs []int32, passed int64) bool {
	for len(arcs) > 0 && x.left[x.arcs[arcs[0]].job] == 0 {
		arcs = arcs[1:]
		x.work--
	}
	if x.wasteAt(machine) >= passed {
		return false
	}
	if len(arcs) == 0 {
		return x.fillNext()
	}
	e, job := arcs[0], x.arcs[arcs[0]].job
	size, left := x.Jobs[job].Size, x.left[job]
	// With fewer copies than this, the machine would waste too much, or they would have nowhere to go.
	others := x.possible[machine] - left*size
	fewest := max(0, (x.free[machine]-others-x.slack)/size)
	if x.open[job] == 1 {
		fewest = left
	}
	for n := min(left, x.free[machine]/size); n >= fewest && !x.stopped(); n-- {
		if n < left {
			passed = min(passed, size)
		}
		if x.decide(e, n, 1) && x.fill(machine, arcs[1:], passed) {
			return true
		}
		x.decide(e, n, -1)
	}
	return false
}
