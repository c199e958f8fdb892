package bound

import (
	"context"
	"math"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/pack"
)

const (
	// maxDualJobs bounds the jobs of one machine, and with them the depth of a knapsack search.
	maxDualJobs = 10_000
	// covered is the number of copies of a job that may stay uncovered in a solution of the LP.
	covered = 1e-4
)

// Dual looks for weights that rule out limit, in the part that was split off at that limit.
// It returns a zero Bound if it finds none with the given work, and whether more work is in vain.
//
// It solves the Configuration LP by least squares: each machine mixes packings so as to leave as
// little of the jobs uncovered as it can, by pairwise Frank–Wolfe steps. If the LP has no solution,
// what stays uncovered tends to weights that prove it, and is zero away from the bottleneck.
func Dual(ctx context.Context, p *assign.Problem, part *pack.Part, limit, work int64) (b Bound, inVain bool) {
	c := newCover(part)
	if slices.ContainsFunc(c.kinds, func(k kind) bool { return len(k.jobs) > maxDualJobs }) {
		return Bound{}, true
	}
	for c.work < work && ctx.Err() == nil {
		var attainable float64
		for i := 0; i < len(c.kinds) && ctx.Err() == nil; i++ {
			attainable += c.step(&c.kinds[i])
		}
		if slices.Max(c.uncovered) < covered {
			return Bound{}, true
		}
		// The weights prove the bound once the machines cannot gain as much weight as is uncovered.
		var missing float64
		for j, weight := range c.weights {
			missing += weight * c.uncovered[j]
		}
		if attainable < missing {
			if b := c.prove(ctx, p, limit); b.Value > 0 {
				return b, false
			}
		}
	}
	return Bound{}, false
}

// prove rounds the weights to the smallest integers that still rule out limit, if any do.
func (c *cover) prove(ctx context.Context, p *assign.Problem, limit int64) Bound {
	if !c.outweighs(ctx, c.weights) {
		return Bound{}
	}
	heaviest, rounded := slices.Max(c.weights), make([]float64, len(c.weights))
	for top := 6.0; top < 1e7; top *= 10 {
		for j, weight := range c.weights {
			rounded[j] = math.Round(weight / heaviest * top)
		}
		if !c.outweighs(ctx, rounded) {
			continue
		}
		b := Bound{Value: limit + 1, Weights: make([]int64, len(p.Jobs))}
		for j, weight := range rounded {
			b.Weights[c.JobIDs[j]] = int64(weight)
		}
		if accepted(ctx, p, b) {
			return b
		}
		c.work *= 2 // the verifier is dear, so ask it only a few times
		break
	}
	return Bound{}
}

// outweighs reports whether the jobs seem to weigh more than the machines can hold. Once ctx has ended it says no.
func (c *cover) outweighs(ctx context.Context, weights []float64) bool {
	var left float64
	for j, job := range c.Jobs {
		left += weights[j] * float64(job.Count)
	}
	for i := range c.kinds {
		if ctx.Err() != nil {
			return false
		}
		left -= c.kinds[i].machines * c.heaviest(&c.kinds[i], weights).weigh(weights)
	}
	return left > 0
}
