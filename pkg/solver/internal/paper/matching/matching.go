// Package matching is the paper's 2 − ε approximation for two sizes.
//
// For a guess T, a machine has a slot for each small job that fits under T, and
// as many of them may take a big job as there are big jobs that fit. A schedule
// of makespan T matches every job to a slot, so the lowest T with a matching is
// at most the optimum. Each big job overruns its slot by 1 − ε.
package matching

import (
	"context"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/internal/transport"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
)

// Solve returns an assignment whose makespan is at most the optimum plus slack,
// which is at most 1 − small/big times the optimum. Every job must have one of
// the two sizes.
func Solve(ctx context.Context, p *assign.Problem, small, big int64) (a assign.Assignment, slack int64, err error) {
	// Sink i stands for the slots of machine i that take any job, and sink machines+i for the rest.
	machines := len(p.Load)
	supply, eligible := make([]int64, len(p.Jobs)), make([][]int32, len(p.Jobs))
	for j, job := range p.Jobs {
		supply[j], eligible[j] = job.Count, job.Eligible
		if job.Size == small {
			eligible[j] = slices.Concat(job.Eligible, job.Eligible)
			for i := range job.Eligible {
				eligible[j][i] += int32(machines)
			}
		}
	}
	flow := transport.New(supply, eligible, make([]int64, 2*machines))
	_, err = flow.LowestLevel(ctx, func(sink int, level int64) int64 {
		room := max(level-p.Load[sink%machines], 0)
		if sink < machines {
			return room / big
		}
		return room/small - room/big
	})
	if err != nil {
		return nil, 0, err
	}

	a = make(assign.Assignment, len(p.Jobs))
	shares := make([]assign.Share, 0, flow.UsedArcs())
	overrun := make([]int64, machines)
	for j, job := range p.Jobs {
		matched, first := flow.Flow(j), len(shares)
		for i, machine := range job.Eligible {
			count := matched[i]
			if job.Size == small {
				count += matched[len(job.Eligible)+i]
			}
			if count > 0 {
				shares = append(shares, assign.Share{Machine: machine, Count: count})
				overrun[machine] += count * (job.Size - small)
			}
		}
		a[j] = slices.Clip(shares[first:])
	}
	return a, slices.Max(overrun), nil
}
