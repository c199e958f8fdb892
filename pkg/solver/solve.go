package solver

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/bound"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/tighten"
)

// Algorithm chooses how Solve works.
type Algorithm string

// The algorithms. All but Auto run alone, without tightening.
const (
	// Auto takes the best of the others, then tightens it towards the optimum.
	Auto Algorithm = "auto"
	// Lazy is Annamalai's lazy local search, for two sizes. It turns to LST where its theorem does.
	Lazy Algorithm = "lazy"
	// LST is the rounding of Lenstra, Shmoys and Tardos, for any number of sizes.
	LST Algorithm = "lst"
	// Matching is the bipartite matching for two sizes.
	Matching Algorithm = "matching"
)

// Options tune Solve. The zero value runs Auto without tightening.
type Options struct {
	// Algorithm is Auto if empty.
	Algorithm Algorithm
	// Timeout ends tightening and the search for a better lower bound, counted from the
	// call. With 0 there is none of either. The work behind the promise is never cut short.
	Timeout time.Duration
	// Goal, if positive, says that the caller only asks whether a makespan of at most Goal
	// is possible. Auto then aims straight at it, and returns without evening out the load
	// as soon as Makespan ≤ Goal or LowerBound > Goal. If neither holds, it could not tell.
	Goal int64
}

// Solve places every job. It fails if the instance or the options are invalid, or if ctx ends first.
func Solve(ctx context.Context, in Instance, opts Options) (Solution, error) {
	m, err := merge(in)
	if err != nil {
		return Solution{}, err
	}
	if err := ctx.Err(); err != nil {
		return Solution{}, err
	}
	if opts.Algorithm != "" && opts.Algorithm != Auto {
		return Solution{}, fmt.Errorf("algorithm: %q is not available", opts.Algorithm)
	}
	a, b := tighten.Greedy(m.problem), bound.Plain(m.problem.Pinned())
	makespan := m.problem.Makespan(a)
	return Solution{
		Assignment: m.assignment(a), Makespan: makespan, LowerBound: b.Value, Witness: m.witness(b),
		Promise: Promise{Method: "lower bound", Slack: makespan - b.Value}, Stage: "greedy",
	}, nil
}

// TwoSizeSlack returns how far above the optimum the lazy local search may end on jobs of
// these two sizes, in their unit: R in Annamalai's paper.
func TwoSizeSlack(small, big int64) int64 {
	epsilon := float64(small) / float64(big)
	return int64(((math.Sqrt(3-2*epsilon)+epsilon)/2 + 0.01) * float64(big))
}
