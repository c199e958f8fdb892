package pack

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
)

// Layout is a placement of a part's jobs that may overload machines.
type Layout struct {
	*Part
	copies []int64 // for each arc
	free   []int64 // for each machine: its room less its load, so negative if overloaded
	// held has each machine's arcs with copies, and heldAt each such arc's place in its list.
	held   [][]int32
	heldAt []int32
	// overloaded has the machines with negative free room, and overloadedAt each one's place in it.
	overloaded   []int32
	overloadedAt []int32
	// excess is the total load above the rooms.
	excess int64
}

func emptyLayout(p *Part) *Layout {
	degree := make([]int, len(p.Room))
	for machine, arcs := range p.arcsAt {
		degree[machine] = len(arcs)
	}
	return &Layout{
		Part: p, copies: make([]int64, len(p.arcs)), free: slices.Clone(p.Room),
		held: carve(degree), heldAt: make([]int32, len(p.arcs)), overloadedAt: make([]int32, len(p.Room)),
	}
}

// NewLayout places the part's jobs as an assignment of the whole problem does.
// Copies on a machine that is too full for even one go to the job's emptiest machine.
func NewLayout(p *Part, a assign.Assignment) *Layout {
	l := emptyLayout(p)
	for j, id := range p.JobIDs {
		for _, share := range a[id] {
			machine, inPart := slices.BinarySearch(p.MachineIDs, share.Machine)
			if i, eligible := slices.BinarySearch(p.Jobs[j].Eligible, int32(machine)); inPart && eligible {
				l.add(p.firstArc[j]+int32(i), share.Count)
			} else {
				l.add(l.emptiest(int32(j)), share.Count)
			}
		}
	}
	return l
}

// Fits reports whether no machine is overloaded.
func (l *Layout) Fits() bool { return l.excess == 0 }

// WriteTo sets the shares of the part's jobs in an assignment of the whole problem.
func (l *Layout) WriteTo(a assign.Assignment) {
	for j, shares := range l.shares() {
		for i := range shares {
			shares[i].Machine = l.MachineIDs[shares[i].Machine]
		}
		a[l.JobIDs[j]] = shares
	}
}

// shares returns the layout as an assignment, in the part's own numbers.
func (l *Layout) shares() assign.Assignment {
	a, shares := make(assign.Assignment, len(l.Jobs)), make([]assign.Share, 0, len(l.Jobs))
	for j := range a {
		first := len(shares)
		for e := l.firstArc[j]; e < l.firstArc[j+1]; e++ {
			if l.copies[e] > 0 {
				shares = append(shares, assign.Share{Machine: l.arcs[e].machine, Count: l.copies[e]})
			}
		}
		a[j] = shares[first:len(shares):len(shares)]
	}
	return a
}

// emptiest returns the job's arc to the machine with the most free room.
func (l *Layout) emptiest(job int32) int32 {
	best := l.firstArc[job]
	for e := best + 1; e < l.firstArc[job+1]; e++ {
		if l.free[l.arcs[e].machine] > l.free[l.arcs[best].machine] {
			best = e
		}
	}
	return best
}

func (l *Layout) move(from, to int32, n int64) {
	l.add(from, -n)
	l.add(to, n)
}

// lift takes every copy of a job off the layout.
func (l *Layout) lift(job int32) {
	for e := l.firstArc[job]; e < l.firstArc[job+1]; e++ {
		l.add(e, -l.copies[e])
	}
}

// set makes copies the number of copies on each arc.
func (l *Layout) set(copies []int64) {
	for e, n := range copies {
		l.add(int32(e), n-l.copies[e])
	}
}

// add puts n more copies on an arc, or takes some away if n is negative.
func (l *Layout) add(e int32, n int64) {
	if n == 0 {
		return
	}
	machine := l.arcs[e].machine
	if l.copies[e] == 0 {
		l.held[machine] = enlist(l.held[machine], l.heldAt, e)
	}
	if l.copies[e] += n; l.copies[e] == 0 {
		l.held[machine] = delist(l.held[machine], l.heldAt, e)
	}
	before := overload(l.free[machine])
	l.free[machine] -= n * l.size(e)
	after := overload(l.free[machine])
	l.excess += after - before
	if before == 0 && after > 0 {
		l.overloaded = enlist(l.overloaded, l.overloadedAt, machine)
	} else if before > 0 && after == 0 {
		l.overloaded = delist(l.overloaded, l.overloadedAt, machine)
	}
}

func overload(free int64) int64 { return max(-free, 0) }

func enlist(list, at []int32, item int32) []int32 {
	at[item] = int32(len(list))
	return append(list, item)
}

func delist(list, at []int32, item int32) []int32 {
	last := list[len(list)-1]
	list[at[item]], at[last] = last, at[item]
	return list[:len(list)-1]
}
