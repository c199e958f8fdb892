package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/makespan-scheduler/makespan/internal/ablation"
	"github.com/makespan-scheduler/makespan/pkg/solver"
)

// variant is an algorithm with at most one stage turned off.
type variant struct {
	algorithm solver.Algorithm
	without   string
}

// promiseOnly stands for Auto with no time to tighten.
const promiseOnly solver.Algorithm = "the promise alone"

var variants = []variant{
	{solver.Auto, ""},
	{solver.Auto, "greedy"}, {solver.Auto, "descent"}, {solver.Auto, "belief propagation"}, {solver.Auto, "local search"},
	{solver.Auto, "exact search"}, {solver.Auto, "short strides"}, {solver.Auto, "evening out"},
	{solver.Auto, "cuts"}, {solver.Auto, "configuration LP"},
	{promiseOnly, ""},
	{solver.Descent, ""}, {solver.Descent, "layers"}, {solver.Descent, "forced collapse"},
}

func (v variant) String() string {
	if v.without == "" {
		return string(v.algorithm)
	}
	return fmt.Sprintf("%s without %s", v.algorithm, v.without)
}

// outcome is one variant's answer to one instance.
type outcome struct {
	makespan   int64
	proved     bool
	stage      string
	unevenness float64
	cpu        time.Duration
}

// stageRow has an outcome for each of variants.
type stageRow struct {
	outcomes  []outcome
	reference int64
}

// measureStages runs all variants on one instance before the next, so that a busy spell of the machine slows them alike.
func measureStages(ctx context.Context, file string, known int64, limit time.Duration) (stageRow, error) {
	in, err := readInstance(file)
	if err != nil {
		return stageRow{}, err
	}
	row := stageRow{reference: cmp.Or(known, math.MaxInt64)}
	for _, v := range variants {
		o, err := v.run(ctx, in, limit)
		if err != nil {
			return stageRow{}, fmt.Errorf("%s: %w", v, err)
		}
		row.outcomes, row.reference = append(row.outcomes, o), min(row.reference, o.makespan)
	}
	return row, nil
}

func (v variant) run(ctx context.Context, in solver.Instance, limit time.Duration) (outcome, error) {
	opts := solver.Options{Algorithm: v.algorithm, Timeout: limit}
	if limit == 0 {
		// Counted work ends the run and the clock never does, so a busy machine changes no answer.
		ctx, opts.Timeout = ablation.Without(ctx, "long rounds"), math.MaxInt64
	}
	if v.algorithm == promiseOnly {
		opts = solver.Options{}
	}
	runtime.GC()
	before := cpuTime()
	solution, err := solver.Solve(ablation.Without(ctx, v.without), in, opts)
	cpu := cpuTime() - before
	if err != nil {
		return outcome{}, err
	}
	return outcome{solution.Makespan, solution.Optimal(), solution.Stage, unevenness(in, solution), cpu}, solver.Verify(in, solution)
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only for a bad argument
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// unevenness is the standard deviation of the loads, as a share of their mean.
func unevenness(in solver.Instance, solution solver.Solution) float64 {
	loads := make([]float64, in.Machines)
	var mean, squares float64
	for j, shares := range solution.Assignment {
		for _, share := range shares {
			load := float64(share.Count * in.Jobs[j].Size)
			loads[share.Machine] += load
			mean += load / float64(in.Machines)
		}
	}
	for _, load := range loads {
		squares += (load - mean) * (load - mean)
	}
	return math.Sqrt(squares/float64(in.Machines)) / cmp.Or(mean, 1)
}

func stagesMarkdown(rows []stageRow) string {
	lines := []string{"### Stages", "", fmt.Sprintf("Instances: %d. The reference is the lowest makespan that any run found or the file of optima gives.", len(rows)), ""}
	lines = append(lines, tableHead("Run", "At the reference", "Mean gap", "Proved optimal", "Unevenness", "CPU seconds")...)
	for i, v := range variants {
		var reached, proved int
		var gaps, uneven float64
		var cpu time.Duration
		for _, row := range rows {
			o := row.outcomes[i]
			reached, proved = reached+count(o.makespan == row.reference), proved+count(o.proved)
			gaps, uneven, cpu = gaps+gapPercent(o.makespan, row.reference), uneven+100*o.unevenness, cpu+o.cpu
		}
		n := float64(len(rows))
		lines = append(lines, tableRow(v.String(), fmt.Sprint(reached), fmt.Sprintf("%.2f%%", gaps/n), fmt.Sprint(proved),
			fmt.Sprintf("%.1f%%", uneven/n), fmt.Sprintf("%.1f", cpu.Seconds())))
	}
	return strings.Join(append(lines, "", "- The stage that reached auto's makespan: "+finalStages(rows)+".", ""), "\n")
}

// finalStages counts the instances by Solution.Stage, the commonest first.
func finalStages(rows []stageRow) string {
	counts := map[string]int{}
	var stages []string
	for _, row := range rows {
		stage := row.outcomes[0].stage
		if counts[stage]++; counts[stage] == 1 {
			stages = append(stages, stage)
		}
	}
	slices.SortStableFunc(stages, func(a, b string) int { return counts[b] - counts[a] })
	for i, stage := range stages {
		stages[i] = fmt.Sprintf("%s %d", stage, counts[stage])
	}
	return strings.Join(stages, ", ")
}
