package main

import (
	"context"
	"errors"
	"fmt"
	"os"
)

const planHelp = `Runs kubectl-makespan plan -f INPUT -o json on two inputs, and gives the larger one's
time, CPU and peak memory as multiples of the smaller one's. Reading the file counts.`

type planResult struct {
	Input    string  `json:"input"`
	Placed   int     `json:"placed"`
	Unplaced int     `json:"unplaced"`
	Peak     float64 `json:"peak"`
	cost
}

func plan(ctx context.Context, args []string) (err error) {
	flags := newFlags("plan [flags] [SMALLER LARGER]", planHelp)
	out := newReport(flags)
	inputs := parse(flags, args, "scale", "scale:50000")
	if len(inputs) != 2 {
		return errors.New("plan takes two inputs")
	}
	out.Plans, err = measureOffline(ctx, out, inputs, func(input, file string) (planResult, error) {
		var answer struct {
			Placements, Unplaced []struct{}
			Peak                 float64
		}
		took, err := kubectlMakespan(ctx, file, &answer, "plan")
		return planResult{shortName(input), len(answer.Placements), len(answer.Unplaced), answer.Peak, took}, err
	})
	if err != nil {
		return err
	}
	writeTable(os.Stdout, planRows([]*report{out}))
	return out.save()
}

func planRows(runs []*report) [][]string {
	rows := [][]string{{"Input", "Placed", "Unplaced", "Peak", "Time", "CPU", "Memory"}}
	var costs []cost
	for i, r := range runs[0].Plans {
		costs = append(costs, medianCost(runs, func(run *report) cost { return run.Plans[i].cost }))
		rows = append(rows, append([]string{code(r.Input), fmt.Sprint(r.Placed), fmt.Sprint(r.Unplaced), share(r.Peak)}, costs[i].cells()...))
	}
	return append(rows, append([]string{"Ratio", "", "", ""}, costs[1].ratiosTo(costs[0])...))
}
