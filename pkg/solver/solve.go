package solver

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/paper"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/tighten"
)

// Algorithm chooses how Solve works.
type Algorithm string

// The algorithms. Lazy, LST and Matching run alone, without tightening.
const (
	// Auto takes the best of Lazy, LST and Matching, then tightens it towards the optimum.
	Auto Algorithm = "auto"
	// Descent starts from the same schedule as Auto, with the same promise, and tightens it by
	// the lazy local search alone, without its slack. That suits two sizes, or two clusters of sizes.
	Descent Algorithm = "descent"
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
	// Descent has a budget of counted work, so there 0 means no limit of time.
	Timeout time.Duration
	// Goal, if positive, says that the caller only asks whether a makespan of at most Goal
	// is possible. Auto and Descent then aim straight at it, and return without evening out the
	// load as soon as Makespan ≤ Goal or LowerBound > Goal. If neither holds, they could not tell.
	Goal int64
}

// algorithms has the theorem behind each Algorithm.
var algorithms = map[Algorithm]func(context.Context, *assign.Problem) (paper.Result, error){
	Auto: paper.Best, Descent: paper.Best, Lazy: paper.Lazy, LST: paper.LST, Matching: paper.Matching,
}

// Solve places every job. It fails if the instance or the options are invalid, if
// Lazy or Matching meets more than two sizes, or if ctx ends first.
func Solve(ctx context.Context, in Instance, opts Options) (Solution, error) {
	opts.Algorithm = cmp.Or(opts.Algorithm, Auto)
	if err := opts.validate(); err != nil {
		return Solution{}, err
	}
	clock, cancel := context.WithTimeout(ctx, opts.Timeout)
	defer cancel()
	if opts.Algorithm == Descent && opts.Timeout == 0 {
		clock = ctx
	}
	m, err := merge(in)
	if err != nil {
		return Solution{}, err
	}
	state, promise, err := run(ctx, clock, m.problem, opts)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return Solution{}, err
	}
	return Solution{
		Assignment: m.assignment(state.Assignment), Makespan: state.Makespan,
		LowerBound: state.Bound.Value, Witness: m.witness(state.Bound),
		Promise: promise, Stage: state.Stage,
	}, nil
}

func (o Options) validate() error {
	switch {
	case algorithms[o.Algorithm] == nil:
		return fmt.Errorf("algorithm: must be %s, %s, %s, %s or %s, got %q", Auto, Descent, Lazy, LST, Matching, o.Algorithm)
	case o.Timeout < 0:
		return fmt.Errorf("timeout: must not be negative, got %v", o.Timeout)
	}
	return nil
}

// run takes a problem through the stages. Clock ends at the timeout, and governs only the optional ones.
func run(ctx, clock context.Context, p *assign.Problem, opts Options) (*tighten.State, Promise, error) {
	state := tighten.NewState(p)
	auto := opts.Algorithm == Auto
	if auto && opts.Goal > 0 {
		state.OfferGreedy(ctx)
		if state.Probe(clock, opts.Goal); state.Settles(opts.Goal) {
			return state, Promise{Method: "lower bound", Slack: state.Makespan - state.Bound.Value}, nil
		}
	}

	result, err := algorithms[opts.Algorithm](ctx, p)
	if err != nil {
		return nil, Promise{}, fmt.Errorf("algorithm %s: %w", opts.Algorithm, err)
	}
	state.Offer(result.Assignment, result.Method)

	switch {
	case opts.Algorithm == Descent && opts.Goal > 0:
		state.DescendToGoal(clock, opts.Goal)
	case opts.Algorithm == Descent:
		state.Descend(clock, state.Makespan-result.Slack)
	case !auto || opts.Timeout == 0:
	case opts.Goal > 0:
		state.Reach(clock, opts.Goal)
	default:
		state.OfferGreedy(ctx)
		state.Minimize(clock)
		state.EvenOut(clock)
	}
	return state, Promise{Method: result.PromisedBy, Slack: result.Slack}, nil
}
