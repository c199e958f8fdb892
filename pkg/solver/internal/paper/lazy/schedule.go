package lazy

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
)

// none stands for no job, or no machine.
const none = -1

// schedule is the partial schedule σ for one guess: every big job is placed, and no
// load is above limit. Two big jobs share a machine only in the descent, whose guess may be 2 or more.
type schedule struct {
	parameters
	budget
	problem *assign.Problem
	// guess is τ, and limit is τ + R.
	guess, limit int64

	// The rest have an entry for each machine, and one more for unplaced.
	load               []int64 // p(σ⁻¹(i)), pinned load included
	base               []int64 // the load without the small jobs
	bigJobs, smallJobs [][]portion
	// unplaced is the paper's TBD: a machine that holds the job being inserted, and that no job may enter.
	unplaced int32
}

// portion is the load that the copies of one job put on one machine.
type portion struct {
	job  int32
	load int64
}

func newSchedule(p *assign.Problem, params parameters, guess int64) *schedule {
	machines := len(p.Load)
	return &schedule{
		parameters: params, budget: unlimited, problem: p,
		guess: guess, limit: cappedSum(guess, params.slack),
		load:     slices.Concat(p.Load, []int64{0}),
		base:     slices.Concat(p.Load, []int64{0}),
		bigJobs:  carve[portion](slices.Repeat([]int32{1}, machines+1)),
		unplaced: int32(machines),
	}
}

func (s *schedule) isBig(machine int32) bool { return len(s.bigJobs[machine]) > 0 }

// isLight reports whether a big job would fit as things stand: p(σ⁻¹(i)) ≤ τ + R − 1.
func (s *schedule) isLight(machine int32) bool { return s.load[machine] <= s.limit-s.big }

// admitsBig reports whether a schedule of makespan τ could have one more big job on the machine.
func (s *schedule) admitsBig(machine int32) bool { return s.base[machine] <= s.guess-s.big }

// room returns the load of the whole small jobs that still fit.
func (s *schedule) room(machine int32) int64 {
	// Rounding the limit, and not the difference, stays right while a trial flow splits jobs.
	return s.limit - (s.limit-s.base[machine])%s.small - s.load[machine]
}

// smallLoad returns the load of one small job on a machine.
func (s *schedule) smallLoad(machine, job int32) int64 {
	for _, held := range s.smallJobs[machine] {
		if held.job == job {
			return held.load
		}
	}
	return 0
}

// addSmall adds load of a small job to a machine, or with a negative load takes it off.
func (s *schedule) addSmall(machine, job int32, load int64) {
	s.spend(len(s.smallJobs[machine]))
	s.load[machine] += load
	s.smallJobs[machine] = withLoad(s.smallJobs[machine], job, load)
}

// addBig is addSmall for a big job.
func (s *schedule) addBig(machine, job int32, load int64) {
	s.load[machine] += load
	s.base[machine] += load
	s.bigJobs[machine] = withLoad(s.bigJobs[machine], job, load)
}

func withLoad(held []portion, job int32, load int64) []portion {
	i := slices.IndexFunc(held, func(p portion) bool { return p.job == job })
	switch {
	case i < 0:
		return append(held, portion{job, load})
	case held[i].load == -load:
		return slices.Delete(held, i, i+1)
	}
	held[i].load += load
	return held
}

func (s *schedule) assignment() assign.Assignment {
	machines := make([]int32, len(s.problem.Jobs))
	s.eachShare(func(job int32, _ assign.Share) { machines[job]++ })
	a := carve[assign.Share](machines)
	s.eachShare(func(job int32, share assign.Share) { a[job] = append(a[job], share) })
	return a
}

func (s *schedule) eachShare(visit func(job int32, share assign.Share)) {
	for machine := range s.unplaced {
		for _, held := range s.bigJobs[machine] {
			visit(held.job, assign.Share{Machine: machine, Count: held.load / s.big})
		}
		for _, held := range s.smallJobs[machine] {
			visit(held.job, assign.Share{Machine: machine, Count: held.load / s.small})
		}
	}
}

// carve returns empty slices of the given capacities that share one allocation.
func carve[T any](capacities []int32) [][]T {
	total := 0
	for _, capacity := range capacities {
		total += int(capacity)
	}
	rest, carved := make([]T, total), make([][]T, len(capacities))
	for i, capacity := range capacities {
		carved[i], rest = rest[:0:capacity], rest[capacity:]
	}
	return carved
}
