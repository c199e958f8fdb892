package tighten

import (
	"context"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
)

const (
	// Past all of these, a problem is beyond the methods that find a perfect fit. The
	// units are those of the sizes' common factor that fit under the bound.
	fewSizes, fewPairs, fewUnits = 16, 5000, 250
	// A stride starts at this part of the gap, and a round ends after so many strides have failed.
	strideShare, slideFailures = 4, 3
)

func countPairs(p *assign.Problem) (pairs int64) {
	for _, job := range p.Jobs {
		pairs += int64(len(job.Eligible))
	}
	return pairs
}

// isVaried reports whether a problem is large, and has many sizes that are finely graded.
func (s *State) isVaried() bool {
	var unit int64
	sizes := map[int64]bool{}
	for _, job := range s.problem.Jobs {
		if unit = assign.GCD(unit, job.Size); len(sizes) <= fewSizes {
			sizes[job.Size] = true
		}
	}
	return len(sizes) > fewSizes && countPairs(s.problem) > fewPairs && s.Bound.Value/unit > fewUnits
}

// slide lowers the makespan in short strides. On a varied problem they succeed with little
// work, each from where the last one ended, while a leap spends all its work and gains nothing.
func (s *State) slide(ctx context.Context, effort int) {
	// Cuts at the floor come first, for the bound.
	for aimed := int64(-1); effort == 0 && aimed < s.floor && s.floor < s.Makespan && ctx.Err() == nil; {
		aimed = s.floor
		s.attempt(ctx, aimed, noSearch)
	}
	for failed := 0; failed < slideFailures && s.floor < s.Makespan && ctx.Err() == nil; {
		stride := max((s.Makespan-s.floor)/strideShare>>(effort+failed), 1)
		limit := s.Makespan - stride
		if s.attempt(ctx, limit, effort); s.Makespan > limit {
			if failed++; stride == 1 {
				return
			}
		}
	}
}
