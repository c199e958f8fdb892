package pack

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
)

// Part is a connected piece of the question whether all jobs fit under a limit. Its
// machines and jobs have numbers of their own, and its sizes have no common factor.
type Part struct {
	// Room is what each machine can take under the limit.
	Room []int64
	// Jobs are eligible only on machines with room for one copy.
	Jobs []assign.Job
	// Sizes are the distinct sizes, in increasing order.
	Sizes []int64
	// Unit is the problem's size for a size of 1 here.
	Unit int64
	// MachineIDs and JobIDs give the numbers in the problem, in increasing order.
	MachineIDs, JobIDs []int32

	// An arc is a pair of a job and an eligible machine. Those of job j are firstArc[j] to firstArc[j+1].
	arcs     []arc
	firstArc []int32
	arcsAt   [][]int32 // for each machine
	// slack is the room that is left over if everything fits.
	slack int64
}

type arc struct{ job, machine int32 }

// Arcs returns the number of pairs of a job and an eligible machine.
func (p *Part) Arcs() int { return len(p.arcs) }

// JobsAt returns the jobs that are eligible on a machine.
func (p *Part) JobsAt(machine int) []int32 {
	jobs := make([]int32, len(p.arcsAt[machine]))
	for i, a := range p.arcsAt[machine] {
		jobs[i] = p.arcs[a].job
	}
	return jobs
}

func (p *Part) size(a int32) int64 { return p.Jobs[p.arcs[a].job].Size }

// index divides out the common factor and builds the arcs.
func (p *Part) index() {
	arcs := 0
	degree := make([]int, len(p.Room))
	for _, job := range p.Jobs {
		p.Unit = assign.GCD(p.Unit, job.Size)
		arcs += len(job.Eligible)
		for _, machine := range job.Eligible {
			degree[machine]++
		}
	}
	p.arcs = make([]arc, 0, arcs)
	p.arcsAt = carve(degree)
	for j := range p.Jobs {
		job := &p.Jobs[j]
		job.Size /= p.Unit
		p.Sizes = append(p.Sizes, job.Size)
		p.slack -= job.Size * job.Count
		p.firstArc = append(p.firstArc, int32(len(p.arcs)))
		for _, machine := range job.Eligible {
			p.arcsAt[machine] = append(p.arcsAt[machine], int32(len(p.arcs)))
			p.arcs = append(p.arcs, arc{int32(j), machine})
		}
	}
	p.firstArc = append(p.firstArc, int32(len(p.arcs)))
	slices.Sort(p.Sizes)
	p.Sizes = slices.Compact(p.Sizes)
	for machine := range p.Room {
		p.Room[machine] /= p.Unit
		p.slack = min(p.slack+p.Room[machine], ample)
	}
}

// ample is more than any total load, and caps sums that could otherwise overflow.
const ample = 1 << 61

// carve returns empty lists with the given capacities, from one allocation.
func carve(capacities []int) [][]int32 {
	total := 0
	for _, n := range capacities {
		total += n
	}
	space, lists := make([]int32, total), make([][]int32, len(capacities))
	for i, n := range capacities {
		lists[i], space = space[:0:n], space[n:]
	}
	return lists
}

// arcOf returns the arc from a job to a machine, if there is one.
func (p *Part) arcOf(job, machine int32) (int32, bool) {
	i, ok := slices.BinarySearch(p.Jobs[job].Eligible, machine)
	return p.firstArc[job] + int32(i), ok
}
