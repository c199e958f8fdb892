// Package solvertest holds what the solver's tests share: seeded generators, a
// brute-force optimum and a check of assignments.
package solvertest

import (
	"fmt"
	"math"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
)

// Check returns an error unless a puts every copy of every job on an eligible
// machine, in shares that are positive and name no machine twice.
func Check(p *assign.Problem, a assign.Assignment) error {
	if len(a) != len(p.Jobs) {
		return fmt.Errorf("the assignment has %d jobs, want %d", len(a), len(p.Jobs))
	}
	for j, job := range p.Jobs {
		var placed int64
		used := map[int32]bool{}
		for _, share := range a[j] {
			if _, eligible := slices.BinarySearch(job.Eligible, share.Machine); !eligible || share.Count <= 0 || used[share.Machine] {
				return fmt.Errorf("job %d has the invalid share %+v", j, share)
			}
			used[share.Machine] = true
			placed += share.Count
		}
		if placed != job.Count {
			return fmt.Errorf("job %d has %d copies placed, want %d", j, placed, job.Count)
		}
	}
	return nil
}

// Optimum returns the lowest makespan by exhaustive search. It suits problems
// of up to about twenty copies on six machines.
func Optimum(p *assign.Problem) int64 {
	jobs := slices.Clone(p.Jobs)
	slices.SortStableFunc(jobs, func(a, b assign.Job) int { return len(a.Eligible) - len(b.Eligible) })
	loads := slices.Clone(p.Load)
	best := int64(math.MaxInt64)
	// spread tries each way to put the copies left of job j on its machines from position at on.
	var spread func(j, at int, left, peak int64)
	spread = func(j, at int, left, peak int64) {
		switch {
		case peak >= best:
		case left == 0 && j+1 == len(jobs):
			best = peak
		case left == 0:
			spread(j+1, 0, jobs[j+1].Count, peak)
		case at < len(jobs[j].Eligible):
			machine := jobs[j].Eligible[at]
			for count := range left + 1 {
				loads[machine] += count * jobs[j].Size
				spread(j, at+1, left-count, max(peak, loads[machine]))
				loads[machine] -= count * jobs[j].Size
			}
		}
	}
	spread(-1, 0, 0, p.Makespan(nil))
	return best
}
