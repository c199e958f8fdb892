package bound

import (
	"context"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/verify"
)

// accepted reports whether the verifier accepts a bound. It limits its work on exact
// knapsacks, so it can reject a true bound, and we report none that users cannot check.
func accepted(ctx context.Context, p *assign.Problem, b Bound) bool {
	in := verify.Instance{Load: p.Load}
	var witness []verify.Group
	for j, weight := range b.Weights {
		if weight == 0 {
			continue
		}
		job := p.Jobs[j]
		eligible := make([]int, len(job.Eligible))
		for i, machine := range job.Eligible {
			eligible[i] = int(machine)
		}
		witness = append(witness, verify.Group{Weight: weight, Jobs: []int{len(in.Jobs)}})
		in.Jobs = append(in.Jobs, verify.Job{Size: job.Size, Count: job.Count, Eligible: eligible})
	}
	return verify.LowerBound(ctx, in, b.Value, witness) == nil
}
