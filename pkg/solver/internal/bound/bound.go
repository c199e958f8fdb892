// Package bound finds lower bounds on the makespan, each with the job weights that prove it.
//
// The weights are a solution of the Configuration LP's dual: below the bound, the heaviest
// sets of jobs that the machines can hold weigh less together than the jobs do.
// Single-machine jobs count as pinned load, as in the verifier; [Cut] and [Dual] expect them to be there already.
package bound

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
)

// Bound is a makespan that no assignment goes below.
type Bound struct {
	Value int64
	// Weights has a weight for each job. Nil means that every job weighs its size.
	Weights []int64
}

// Plain returns the best of the bounds that need no search: the highest pinned load,
// the average load, and the job that fits worst by itself.
func Plain(p *assign.Problem) Bound {
	var volume, unit, worst int64
	var worstJob int
	loads := p.PinnedLoad()
	for j, job := range p.Jobs {
		if len(job.Eligible) == 1 {
			continue
		}
		volume += job.Size * job.Count
		unit = assign.GCD(unit, job.Size)
		lowest := loads[job.Eligible[0]]
		for _, machine := range job.Eligible {
			lowest = min(lowest, loads[machine])
		}
		if lowest+job.Size > worst {
			worst, worstJob = lowest+job.Size, j
		}
	}
	pinned := slices.Max(loads)
	if volume == 0 {
		return Bound{Value: pinned}
	}
	average := firstTrue(pinned, pinned+volume/int64(len(loads))+unit, func(limit int64) bool {
		left := volume / unit
		for _, load := range loads {
			if left -= (limit - load) / unit; left <= 0 {
				return true
			}
		}
		return false
	})
	if average >= worst {
		return Bound{Value: average}
	}
	weights := make([]int64, len(p.Jobs))
	weights[worstJob] = 1
	return Bound{Value: worst, Weights: weights}
}

// firstTrue returns the least value in [low, high) at which the monotone test holds, or else high.
func firstTrue(low, high int64, holds func(int64) bool) int64 {
	if low >= high || holds(low) {
		return low
	}
	for low++; low < high; {
		if middle := low + (high-low)/2; holds(middle) {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return high
}
