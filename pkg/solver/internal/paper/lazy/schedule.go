package lazy

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
)

// none stands for no job, or no machine.
const none = -1

// schedule is the partial schedule σ for one guess: every big job is placed, no
// two share a machine, and no load is above limit.
type schedule struct {
	parameters
	problem *assign.Problem
	// guess is τ, and limit is τ + R.
	guess, limit int64

	// The rest have an entry for each machine, and one more for unplaced.
	load      []int64 // p(σ⁻¹(i)), pinned load included
	bigJob    []int32 // none on a small machine
	smallJobs [][]portion
	// unplaced is the paper's TBD: a machine that holds the job being inserted, and that no job may enter.
	unplaced int32
}

// portion is the load that the copies of one small job put on one machine.
type portion struct {
	job  int32
	load int64
}

func newSchedule(p *assign.Problem, params parameters, guess int64) *schedule {
	machines := len(p.Load)
	return &schedule{
		parameters: params, problem: p,
		guess: guess, limit: cappedSum(guess, params.slack),
		load:     slices.Concat(p.Load, []int64{0}),
		bigJob:   slices.Repeat([]int32{none}, machines+1),
		unplaced: int32(machines),
	}
}

func (s *schedule) isBig(machine int32) bool { return s.bigJob[machine] != none }

// isLight reports whether a big job would fit as things stand: p(σ⁻¹(i)) ≤ τ + R − 1.
func (s *schedule) isLight(machine int32) bool { return s.load[machine] <= s.limit-s.big }

// admitsBig reports whether a schedule of makespan τ could have a big job on the machine.
func (s *schedule) admitsBig(machine int32) bool { return s.problem.Load[machine] <= s.guess-s.big }

// room returns the load of the whole small jobs that still fit.
func (s *schedule) room(machine int32) int64 {
	// Rounding the limit, and not the difference, stays right while a trial flow splits jobs.
	fixed := s.problem.Load[machine]
	if s.isBig(machine) {
		fixed += s.big
	}
	return s.limit - (s.limit-fixed)%s.small - s.load[machine]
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
	s.load[machine] += load
	held := s.smallJobs[machine]
	i := slices.IndexFunc(held, func(p portion) bool { return p.job == job })
	switch {
	case i < 0:
		s.smallJobs[machine] = append(held, portion{job, load})
	case held[i].load == -load:
		s.smallJobs[machine] = slices.Delete(held, i, i+1)
	default:
		held[i].load += load
	}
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
		if job := s.bigJob[machine]; job != none {
			visit(job, assign.Share{Machine: machine, Count: 1})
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
