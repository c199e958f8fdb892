package paper

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/paper/lazy"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/solvertest"
)

type algorithm func(context.Context, *assign.Problem) (Result, error)

var (
	algorithms = map[string]algorithm{"Lazy": Lazy, "LST": LST, "Matching": Matching, "Best": Best}
	job        = solvertest.Job
	// sizePairs run from a tiny ε, through the worst case 1/9, to nearly 1.
	sizePairs = [][2]int64{{1, 50}, {1, 9}, {2, 9}, {6, 20}, {3, 7}, {2, 3}, {9, 10}, {99, 100}, {1<<52 + 1, 1 << 56}}
)

// solve returns a valid result that keeps its own promise, and its makespan.
func solve(t *testing.T, run algorithm, p *assign.Problem, optimum int64) (Result, int64) {
	t.Helper()
	result, err := run(t.Context(), p)
	if err == nil {
		err = solvertest.Check(p, result.Assignment)
	}
	if err != nil {
		t.Fatalf("%+v: %v", p, err)
	}
	makespan := p.Makespan(result.Assignment)
	if makespan-optimum > result.Slack {
		t.Fatalf("%+v: %s gives %d, above the optimum %d plus its slack %d", p, result.Method, makespan, optimum, result.Slack)
	}
	return result, makespan
}

// forTwoSizes calls check on seeded problems, half of them with pinned load.
func forTwoSizes(t *testing.T, check func(t *testing.T, p *assign.Problem, small, big, optimum int64)) {
	for seed, sizes := range sizePairs {
		t.Run(fmt.Sprintf("%d to %d", sizes[0], sizes[1]), func(t *testing.T) {
			r := rand.New(rand.NewPCG(uint64(seed), 1))
			for i := range int64(400) {
				p := solvertest.Random(r, solvertest.Shape{
					MaxMachines: 6, MaxJobs: 7, MaxEligible: 3, MaxCount: 1 + i%3, MaxPinned: i % 2 * sizes[1],
					Sizes: []int64{sizes[0], sizes[0], sizes[1]},
				})
				if len(firstSizes(p)) == 2 {
					check(t, p, sizes[0], sizes[1], solvertest.Optimum(p))
				}
			}
		})
	}
}

func ratio(a, b int64) *big.Rat { return big.NewRat(a, b) }

func TestLazyIsWithinROfAnOptimumBelowTwoBigJobs(t *testing.T) {
	methods := map[string]int{}
	forTwoSizes(t, func(t *testing.T, p *assign.Problem, small, big, optimum int64) {
		result, _ := solve(t, Lazy, p, optimum)
		methods[result.Method]++
		if result.Slack >= big || optimum < 2*big && (result.Method != MethodLazy || result.Slack != lazy.Slack(small, big)) {
			t.Fatalf("%+v: the optimum is %d, and %s promises %d", p, optimum, result.Method, result.Slack)
		}
	})
	if len(methods) != 2 || methods[MethodLazy] == 0 || methods[MethodLST] == 0 {
		t.Errorf("the methods were %v, want the local search and LST", methods)
	}
}

func TestMatchingIsWithinTwoMinusEpsilon(t *testing.T) {
	forTwoSizes(t, func(t *testing.T, p *assign.Problem, small, big, optimum int64) {
		if result, _ := solve(t, Matching, p, optimum); ratio(result.Slack, optimum).Cmp(ratio(big-small, big)) > 0 {
			t.Fatalf("%+v: the slack %d is more than 1 − ε times the optimum %d", p, result.Slack, optimum)
		}
	})
}

func TestBestIsWithinSeventeenNinthsPlusZetaAndKeepsEveryPromise(t *testing.T) {
	forTwoSizes(t, func(t *testing.T, p *assign.Problem, _, _, optimum int64) {
		best, lowest := solve(t, Best, p, optimum)
		if ratio(best.Slack, optimum).Cmp(ratio(8*100+9, 9*100)) > 0 {
			t.Fatalf("%+v: the slack %d is more than 8/9 + ζ times the optimum %d", p, best.Slack, optimum)
		}
		for name, run := range algorithms {
			other, makespan := solve(t, run, p, optimum)
			if name != "Best" && (other.Method == best.Method && makespan != lowest || other.Method == best.PromisedBy && other.Slack != best.Slack) {
				t.Fatalf("%+v: Best gives %+v, which credits %s for more than its own %+v", p, best, name, other)
			}
			if makespan < lowest || other.Slack < best.Slack {
				t.Fatalf("%+v: %s gives %d with slack %d, and Best %d with %d", p, name, makespan, other.Slack, lowest, best.Slack)
			}
		}
	})
}

func TestLSTIsWithinTheLargestJobForAnyNumberOfSizes(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for i := range int64(3000) {
		shape := solvertest.Shape{MaxMachines: 5, MaxJobs: 6, MaxEligible: 4, MaxCount: 2, MaxPinned: i % 2 * 30}
		for range 4 {
			shape.Sizes = append(shape.Sizes, (1+i%3)*(1+r.Int64N(12)))
		}
		p := solvertest.Random(r, shape)
		var largest int64
		for _, job := range p.Jobs {
			largest = max(largest, job.Size)
		}
		if result, _ := solve(t, LST, p, solvertest.Optimum(p)); result.Slack >= largest {
			t.Fatalf("%+v: the slack is %d, want less than the largest job", p, result.Slack)
		}
	}
}

func TestOneSizeIsSolvedExactly(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for range 400 {
		p := solvertest.Random(r, solvertest.Shape{MaxMachines: 5, MaxJobs: 5, MaxEligible: 3, MaxCount: 3, MaxPinned: 20, Sizes: []int64{7}})
		optimum := solvertest.Optimum(p)
		for name, run := range algorithms {
			if result, _ := solve(t, run, p, optimum); result.Method != MethodExact || result.Slack != 0 {
				t.Fatalf("%+v: %s used %s with slack %d", p, name, result.Method, result.Slack)
			}
		}
	}
}

func TestPromisesHoldAndAnswersRepeatOnLargeProblemsWithUnevenRoom(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	for _, sizes := range sizePairs[:len(sizePairs)-1] {
		for _, level := range []int64{sizes[1], sizes[1] * 3 / 2, 2*sizes[1] - 1, 4 * sizes[1]} {
			p := solvertest.Planted(r, solvertest.Plan{Machines: 200, Small: sizes[0], Big: sizes[1], Level: level, MaxPinned: level / 3, Decoys: 3})
			for name, run := range algorithms {
				first, _ := solve(t, run, p, level)
				if second, _ := solve(t, run, p, level); !reflect.DeepEqual(first, second) {
					t.Errorf("%s gave two answers for the sizes %v at level %d", name, sizes, level)
				}
			}
		}
	}
}

func TestExtremeProblems(t *testing.T) {
	const trillion = 1_000_000_000_000
	tests := []struct {
		name    string
		problem assign.Problem
		optimum int64
		method  string // that Lazy uses
	}{
		{"no machines and no jobs", assign.Problem{}, 0, MethodExact},
		{"pinned load and no jobs", assign.Problem{Load: []int64{4}}, 4, MethodExact},
		{
			"trillions of copies of both sizes",
			assign.Problem{Load: make([]int64, 3), Jobs: []assign.Job{job(5, trillion, 0, 1), job(2, 5*trillion, 1, 2)}},
			5 * trillion, MethodLST,
		},
		{
			"trillions of small copies that must evict a big job",
			assign.Problem{Load: make([]int64, 3), Jobs: []assign.Job{job(trillion, 1, 0, 1), job(1, trillion, 0)}},
			trillion, MethodLazy,
		},
		{
			"loads that add up to the largest integer on one machine",
			assign.Problem{Load: []int64{1}, Jobs: []assign.Job{job(1<<62, 1, 0), job(1<<61-1, 2, 0)}},
			math.MaxInt64, MethodLazy,
		},
		{
			"a limit that fits an integer while the inflated capacity does not",
			assign.Problem{Load: make([]int64, 2), Jobs: []assign.Job{job(1<<62, 1, 0, 1), job(1, 1<<62-1, 0)}},
			1 << 62, MethodLazy,
		},
		{
			"pinned load far above the sizes, with room for one big job",
			assign.Problem{Load: []int64{1000, 1003}, Jobs: []assign.Job{job(10, 1, 0, 1), job(1, 13, 0)}},
			1013, MethodLazy,
		},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			for name, run := range algorithms {
				if result, _ := solve(t, run, &test.problem, test.optimum); name == "Lazy" && result.Method != test.method {
					t.Errorf("Lazy used %s, want %s", result.Method, test.method)
				}
			}
		})
	}
}

func TestThreeSizesAreRefusedOnlyByTheTwoSizeAlgorithms(t *testing.T) {
	p := &assign.Problem{Load: make([]int64, 2), Jobs: []assign.Job{job(1, 1, 0, 1), job(2, 1, 0, 1), job(3, 1, 0, 1)}}
	for name, want := range map[string]error{"Lazy": ErrTooManySizes, "Matching": ErrTooManySizes, "LST": nil, "Best": nil} {
		if _, err := algorithms[name](t.Context(), p); !errors.Is(err, want) {
			t.Errorf("%s fails with %v, want %v", name, err, want)
		}
	}
}

// countdown is a context that ends once it has been polled a given number of times.
type countdown struct {
	context.Context
	polls int
}

func (c *countdown) Err() error {
	if c.polls--; c.polls < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationAtAnyMomentGivesTheContextsErrorAndNoAnswer(t *testing.T) {
	p := solvertest.Cascade(1, 10, lazy.Slack(1, 10), 2)
	for name, run := range algorithms {
		for polls := 0; ; polls++ {
			ctx := &countdown{t.Context(), polls}
			result, err := run(ctx, p)
			if ctx.polls >= 0 && polls > 0 && err == nil {
				break
			}
			if !errors.Is(err, context.Canceled) || result.Assignment != nil {
				t.Fatalf("%s, cancelled after %d polls, gives %+v, %v", name, polls, result, err)
			}
		}
	}
}
