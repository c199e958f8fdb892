// Package paper offers the algorithms of Annamalai, "Lazy Local Search Meets
// Machine Scheduling" (arXiv:1611.07371), each with the promise that it keeps.
//
// All of them are deterministic, work on counts, allow any non-negative pinned
// load, and solve a problem of one size exactly. If the context ends first they
// return its error. See docs/algorithm.md.
package paper

import (
	"context"
	"errors"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/paper/lazy"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/paper/lst"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/paper/matching"
)

// The values of Result.Method.
const (
	MethodExact    = "exact"
	MethodLazy     = "lazy"
	MethodLST      = "lst"
	MethodMatching = "matching"
)

// ErrTooManySizes is what Lazy and Matching return for a problem outside their case.
var ErrTooManySizes = errors.New("the jobs have more than two sizes")

// Result is a complete assignment with its promise.
type Result struct {
	// Assignment lists each job's machines in increasing order.
	Assignment assign.Assignment
	// Method names the algorithm that produced the assignment.
	Method string
	// Slack is the promise: the makespan is at most the optimum plus Slack.
	Slack int64
	// PromisedBy names the algorithm whose theorem gives Slack. Only from Best can it differ from Method.
	PromisedBy string
}

// Lazy is the paper's Theorem 1.1: the local search, with the slack lazy.Slack,
// or LST if the optimum leaves some machine room for two big jobs.
func Lazy(ctx context.Context, p *assign.Problem) (Result, error) {
	result, err := onTwoSizes(ctx, p, searchLazily)
	if errors.Is(err, lazy.ErrOutOfRange) {
		return LST(ctx, p)
	}
	return result, err
}

// LST is the rounding of Lenstra, Shmoys and Tardos, for any number of sizes.
// Its slack is less than the largest size.
func LST(ctx context.Context, p *assign.Problem) (Result, error) {
	a, slack, err := lst.Solve(ctx, p)
	if err != nil {
		return Result{}, err
	}
	if len(firstSizes(p)) <= 1 {
		return newResult(a, MethodExact, slack), nil
	}
	return newResult(a, MethodLST, slack), nil
}

// Matching is within 2 − ε times the optimum, where ε is the small size over the big one.
func Matching(ctx context.Context, p *assign.Problem) (Result, error) {
	return onTwoSizes(ctx, p, matchSlots)
}

// Best is the paper's Theorem 1.2: it runs every algorithm that applies. The
// lowest makespan keeps the promises of all, so the slack is the least of
// theirs. With two sizes the makespan is within 17/9 + ζ times the optimum.
func Best(ctx context.Context, p *assign.Problem) (Result, error) {
	best, err := LST(ctx, p)
	sizes := firstSizes(p)
	if err != nil || len(sizes) != 2 {
		return best, err
	}
	for _, solve := range []twoSizeAlgorithm{matchSlots, searchLazily} {
		other, err := solve(ctx, p, sizes[0], sizes[1])
		if errors.Is(err, lazy.ErrOutOfRange) {
			continue
		}
		if err != nil {
			return Result{}, err
		}
		if p.Makespan(other.Assignment) < p.Makespan(best.Assignment) {
			best.Assignment, best.Method = other.Assignment, other.Method
		}
		if other.Slack < best.Slack {
			best.Slack, best.PromisedBy = other.Slack, other.PromisedBy
		}
	}
	return best, nil
}

func newResult(a assign.Assignment, method string, slack int64) Result {
	return Result{Assignment: a, Method: method, Slack: slack, PromisedBy: method}
}

type twoSizeAlgorithm func(ctx context.Context, p *assign.Problem, small, big int64) (Result, error)

func searchLazily(ctx context.Context, p *assign.Problem, small, big int64) (Result, error) {
	a, err := lazy.Solve(ctx, p, small, big)
	if err != nil {
		return Result{}, err
	}
	return newResult(a, MethodLazy, lazy.Slack(small, big)), nil
}

func matchSlots(ctx context.Context, p *assign.Problem, small, big int64) (Result, error) {
	a, slack, err := matching.Solve(ctx, p, small, big)
	if err != nil {
		return Result{}, err
	}
	return newResult(a, MethodMatching, slack), nil
}

func onTwoSizes(ctx context.Context, p *assign.Problem, solve twoSizeAlgorithm) (Result, error) {
	switch sizes := firstSizes(p); {
	case len(sizes) < 2:
		return LST(ctx, p)
	case len(sizes) == 2:
		return solve(ctx, p, sizes[0], sizes[1])
	default:
		return Result{}, ErrTooManySizes
	}
}

// firstSizes returns up to three distinct sizes in increasing order, which is enough to tell the cases apart.
func firstSizes(p *assign.Problem) []int64 {
	var sizes []int64
	for _, job := range p.Jobs {
		if len(sizes) < 3 && !slices.Contains(sizes, job.Size) {
			sizes = append(sizes, job.Size)
		}
	}
	slices.Sort(sizes)
	return sizes
}
