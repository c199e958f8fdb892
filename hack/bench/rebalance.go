package main

import (
	"context"
	"fmt"
	"os"
)

const rebalanceHelp = `Runs kubectl-makespan rebalance -f INPUT -o json on each input. "At least" is its proven
bound on the moves. For moves on a sandbox, give compare -makespan-args "{rebalance: {...}}".`

type rebalanceResult struct {
	Input         string  `json:"input"`
	Target        float64 `json:"target"`
	Moves         int     `json:"moves"`
	FewestMoves   int     `json:"fewestMoves"`
	PeakBefore    float64 `json:"peakBefore"`
	Peak          float64 `json:"peak"`
	PendingBefore int     `json:"pendingBefore"`
	Pending       int     `json:"pending"`
	cost
}

func rebalance(ctx context.Context, args []string) (err error) {
	flags := newFlags("rebalance [flags] [INPUT...]", rebalanceHelp)
	out, target := newReport(flags), flags.Float64("peak", 75, "the target in `percent`; 0 only makes room for pending pods")
	inputs, command := parse(flags, args, "upgraded"), []string{"rebalance"}
	if *target != 0 {
		command = append(command, fmt.Sprint("--peak=", *target))
	}
	out.Rebalances, err = measureOffline(ctx, out, inputs, func(input, file string) (rebalanceResult, error) {
		var answer struct {
			Moves, Placements, Unplaced []struct{}
			Target, PeakBefore, Peak    float64
			FewestMoves                 int
		}
		took, err := kubectlMakespan(ctx, file, &answer, command...)
		return rebalanceResult{
			Input: shortName(input), Target: answer.Target, Moves: len(answer.Moves), FewestMoves: answer.FewestMoves,
			PeakBefore: answer.PeakBefore, Peak: answer.Peak,
			PendingBefore: len(answer.Placements) + len(answer.Unplaced), Pending: len(answer.Unplaced), cost: took,
		}, err
	})
	if err != nil {
		return err
	}
	rows := [][]string{rebalanceTitles}
	for _, r := range out.Rebalances {
		rows = append(rows, r.row())
	}
	writeTable(os.Stdout, rows)
	return out.save()
}

var rebalanceTitles = []string{"Input", "Target", "Moves", "At least", "Peak", "Pending", "Time", "CPU", "Memory"}

func (r rebalanceResult) row() []string {
	target := "Make room"
	if r.Target > 0 {
		target = share(r.Target)
	}
	return append([]string{
		code(r.Input), target, fmt.Sprint(r.Moves), fmt.Sprint(r.FewestMoves),
		share(r.PeakBefore) + " → " + share(r.Peak), fmt.Sprint(r.PendingBefore, " → ", r.Pending),
	}, r.cells()...)
}
