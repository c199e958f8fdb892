package main

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/makespan-scheduler/makespan/pkg/solver"
)

// The columns besides the solver's algorithms.
const (
	greedyColumn   = "greedy"
	highsColumn    = "HiGHS"
	highsTenColumn = "HiGHS, 10× auto's time"
)

// promiseRuns is how often each of the paper's algorithms runs. They can take under a
// millisecond, so the fastest run counts. Auto and Descent run once, as a user would run them.
const promiseRuns = 5

// result is one method's answer. A makespan of 0 means that it found none.
type result struct {
	makespan int64
	seconds  float64
}

type row struct {
	name     string
	machines int
	bound    int64
	// big is the larger size if there are at most two, and otherwise 0.
	big int64
	// known is the makespan in the file of optima, or 0.
	known int64
	// results has no entry for a method that does not apply.
	results map[string]result
}

// reference is the lowest makespan that any method found or the file of optima gives.
func (r row) reference() int64 {
	lowest := r.results[string(solver.Auto)].makespan
	for _, res := range r.results {
		lowest = min(lowest, cmp.Or(res.makespan, lowest))
	}
	return min(lowest, cmp.Or(r.known, lowest))
}

func measure(ctx context.Context, c config, file string) (row, error) {
	in, err := readInstance(file)
	if err != nil {
		return row{}, err
	}
	r := row{name: nameOf(file), machines: in.Machines, results: map[string]result{}}
	auto, bound, err := solve(ctx, in, solver.Options{Timeout: c.timeout}, 1)
	if err != nil {
		return row{}, err
	}
	r.results[string(solver.Auto)], r.bound, r.results[greedyColumn] = auto, bound, greedy(in)

	algorithms := []solver.Algorithm{solver.LST}
	if sizes := sizesOf(in); len(sizes) <= 2 {
		r.big = slices.Max(append(sizes, 0))
		if r.results[string(solver.Descent)], _, err = solve(ctx, in, solver.Options{Algorithm: solver.Descent}, 1); err != nil {
			return row{}, err
		}
		algorithms = append(algorithms, solver.Lazy, solver.Matching)
	}
	for _, algorithm := range algorithms {
		if r.results[string(algorithm)], _, err = solve(ctx, in, solver.Options{Algorithm: algorithm}, promiseRuns); err != nil {
			return row{}, err
		}
	}
	if c.highs == "" {
		return r, nil
	}
	for column, seconds := range map[string]float64{highsColumn: c.timeout.Seconds(), highsTenColumn: 10 * auto.seconds} {
		if r.results[column], err = runHiGHS(ctx, c.highs, file, seconds); err != nil {
			return row{}, err
		}
	}
	return r, nil
}

// solve returns the fastest of some runs, and verifies the answer.
func solve(ctx context.Context, in solver.Instance, opts solver.Options, runs int) (res result, bound int64, err error) {
	var solution solver.Solution
	var times []float64
	for range runs {
		debug.FreeOSMemory() // start with no memory at hand, as the solve command does
		began := time.Now()
		if solution, err = solver.Solve(ctx, in, opts); err != nil {
			return result{}, 0, err
		}
		times = append(times, time.Since(began).Seconds())
	}
	if err := solver.Verify(in, solution); err != nil {
		return result{}, 0, fmt.Errorf("the answer of %s is wrong: %w", cmp.Or(opts.Algorithm, solver.Auto), err)
	}
	return result{solution.Makespan, slices.Min(times)}, solution.LowerBound, nil
}

func sizesOf(in solver.Instance) (sizes []int64) {
	for _, job := range in.Jobs {
		sizes = append(sizes, job.Size)
	}
	slices.Sort(sizes)
	return slices.Compact(sizes)
}

// greedy is the textbook baseline: the largest jobs first, each copy on its least loaded machine.
func greedy(in solver.Instance) result {
	began := time.Now()
	loads, every := make([]int64, in.Machines), make([]int, in.Machines)
	for machine := range every {
		every[machine] = machine
	}
	for _, job := range slices.SortedStableFunc(slices.Values(in.Jobs), func(a, b solver.Job) int { return cmp.Compare(b.Size, a.Size) }) {
		if job.Eligible == nil {
			job.Eligible = every
		}
		for range max(job.Count, 1) {
			loads[slices.MinFunc(job.Eligible, func(a, b int) int { return cmp.Compare(loads[a], loads[b]) })] += job.Size
		}
	}
	return result{slices.Max(loads), time.Since(began).Seconds()}
}
