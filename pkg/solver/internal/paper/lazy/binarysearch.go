package lazy

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/makespan-scheduler/makespan/pkg/internal/transport"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
)

// ErrOutOfRange is the paper's τ* ≥ 2: at the optimum some machine has room for two big jobs.
var ErrOutOfRange = errors.New("the optimum is too high for the local search")

// The failure tests. Each proves that the optimum is above the guess.
var (
	errGuessTooLow  = errors.New("the guess is below the optimum")
	errNoMatching   = fmt.Errorf("%w: the big jobs have no matching", errGuessTooLow)
	errNoBigMachine = fmt.Errorf("%w: the first layer has no big machine", errGuessTooLow)
	errThinLayer    = fmt.Errorf("%w: a new layer has too few addable machines", errGuessTooLow)
)

// Solve returns an assignment whose makespan is at most the optimum plus
// Slack(small, big), or ErrOutOfRange. The jobs must have exactly these two
// sizes, with small < big.
func Solve(ctx context.Context, p *assign.Problem, small, big int64) (assign.Assignment, error) {
	low, high := guessRange(p, big)
	if low > high {
		return nil, ErrOutOfRange
	}
	matchable, err := lowestMatchableGuess(ctx, p, big)
	if err != nil {
		return nil, err
	}
	return bisect(ctx, p, newParameters(small, big), max(low, matchable), high)
}

// bisect is the binary search on τ. The optimum is at least low throughout, so
// the last guess to succeed, which ends up equal to low, is at most the optimum.
func bisect(ctx context.Context, p *assign.Problem, params parameters, low, high int64) (assign.Assignment, error) {
	var best assign.Assignment
	// The lowest guess nearly always succeeds. If not, the highest shows whether any will.
	for guess := low; low <= high; {
		a, err := newSearch(p, params, guess).run(ctx)
		switch {
		case err == nil:
			best, high = a, guess-1
		case errors.Is(err, errGuessTooLow):
			low = guess + 1
		default:
			return nil, err
		}
		guess = low + (high-low)/2
		if best == nil {
			guess = high
		}
	}
	if best == nil {
		return nil, ErrOutOfRange
	}
	return best, nil
}

// guessRange returns a lower bound on the optimum, and the highest guess at
// which no machine has room for two big jobs: the paper's 1 ≤ τ < 2.
func guessRange(p *assign.Problem, big int64) (low, high int64) {
	var total int64
	for _, pinned := range p.Load {
		total += pinned
		low = max(low, pinned)
	}
	high = math.MaxInt64
	for _, job := range p.Jobs {
		total += job.Size * job.Count
		least := int64(math.MaxInt64)
		for _, machine := range job.Eligible {
			least = min(least, p.Load[machine])
		}
		low = max(low, least+job.Size)
		if job.Size == big {
			high = min(high, cappedSum(least+big, big-1))
		}
	}
	return max(low, (total-1)/int64(len(p.Load))+1), high
}

// lowestMatchableGuess returns the lowest guess that lets each big job have a
// machine of its own. Under uneven pinned load it saves most of the binary search.
func lowestMatchableGuess(ctx context.Context, p *assign.Problem, big int64) (int64, error) {
	guess, err := newSlotMatching(p, big).flow.LowestLevel(ctx, func(machine int, guess int64) int64 {
		return min((guess-p.Load[machine])/big, 1)
	})
	if errors.Is(err, transport.ErrNoLevel) {
		return 0, ErrOutOfRange
	}
	return guess, err
}

// run is the paper's 𝒜(τ): it returns a schedule within τ + R, or fails one of the tests.
func (s *search) run(ctx context.Context) (assign.Assignment, error) {
	if err := s.matchBigJobs(ctx); err != nil {
		return nil, err
	}
	leftOver, err := s.placeEasyJobs(ctx)
	if err != nil {
		return nil, err
	}
	for _, job := range leftOver {
		if err := s.insert(ctx, job); err != nil {
			return nil, err
		}
	}
	return s.assignment(), nil
}
