package tighten

import (
	"context"

	"github.com/makespan-scheduler/makespan/internal/ablation"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
)

// evenPasses bounds the passes of EvenOut; the first few do nearly all that it can do.
const evenPasses = 16

// EvenOut lowers the loads below the peak: it lifts one job at a time and pours it back onto its
// least loaded machines, which never raises the makespan. It makes one pass even if ctx has ended.
func (s *State) EvenOut(ctx context.Context) {
	if ablation.Skips(ctx, stageEven) {
		return
	}
	loads := s.problem.Loads(s.Assignment)
	for range evenPasses {
		moved := false
		for j, job := range s.problem.Jobs {
			shares := s.Assignment[j]
			if !uneven(job, shares, loads) {
				continue
			}
			for _, share := range shares {
				loads[share.Machine] -= share.Count * job.Size
			}
			s.Assignment[j], moved = pour(job, loads, shares[:0:len(shares)]), true
		}
		if !moved || ctx.Err() != nil {
			break
		}
	}
	s.Offer(s.Assignment, stageEven)
}

// uneven reports whether some copy of the job would end lower on another machine.
func uneven(job assign.Job, shares []assign.Share, loads []int64) bool {
	var highest int64
	for _, share := range shares {
		highest = max(highest, loads[share.Machine])
	}
	for _, machine := range job.Eligible {
		if loads[machine]+job.Size < highest {
			return true
		}
	}
	return false
}
