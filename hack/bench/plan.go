package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/makespan-scheduler/makespan/hack/internal/scenario"
	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const planHelp = `Runs kubectl-makespan plan -f INPUT -o json on two inputs, and gives the larger one's
time, CPU and peak memory as multiples of the smaller one's. Reading the file counts.`

type planResult struct {
	Input      string  `json:"input"`
	Placed     int     `json:"placed"`
	Unplaced   int     `json:"unplaced"`
	Peak       float64 `json:"peak"`
	Seconds    float64 `json:"seconds"`
	CPU        float64 `json:"cpuSeconds"`
	PeakMemory int64   `json:"peakMemoryBytes"`
}

func plan(ctx context.Context, args []string) error {
	flags := newFlags("plan [flags] [SMALLER LARGER]", planHelp)
	out := newReport(flags)
	inputs := parse(flags, args, "scale", "scale:50000")
	if len(inputs) != 2 {
		return errors.New("plan takes two inputs")
	}
	dir, err := os.MkdirTemp("", "makespan-bench-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if err := out.begin(); err != nil {
		return err
	}
	for _, input := range inputs {
		result, err := timePlan(ctx, input, dir)
		if err != nil {
			return fmt.Errorf("planning %s: %w", input, err)
		}
		out.Plans = append(out.Plans, result)
	}

	rows := [][]string{{"Input", "Placed", "Unplaced", "Peak", "Time", "CPU", "Memory"}}
	for _, r := range out.Plans {
		rows = append(rows, []string{
			r.Input, fmt.Sprint(r.Placed), fmt.Sprint(r.Unplaced), fmt.Sprintf("%.3f", r.Peak),
			seconds(r.Seconds), seconds(r.CPU), mebibytes(r.PeakMemory),
		})
	}
	small, large := out.Plans[0], out.Plans[1]
	writeTable(os.Stdout, append(rows, []string{
		"ratio", ratio(float64(large.Placed), float64(small.Placed)), "", "",
		ratio(large.Seconds, small.Seconds), ratio(large.CPU, small.CPU), ratio(float64(large.PeakMemory), float64(small.PeakMemory)),
	}))
	return out.save()
}

// timePlan keeps inputs out of this process, whose peak memory would be the floor of the command's.
func timePlan(ctx context.Context, input, dir string) (planResult, error) {
	program, err := testbed.KubectlMakespan.Path(ctx)
	if err != nil {
		return planResult{}, err
	}
	file := input
	if scenario.IsGenerated(input) {
		file = filepath.Join(dir, "input.json")
		if err := generateInChild(ctx, input, file); err != nil {
			return planResult{}, err
		}
	}
	var stderr strings.Builder
	cmd := exec.CommandContext(ctx, program, "plan", "-f", file, "-o", "json")
	cmd.Stderr = &stderr
	started := time.Now()
	output, runErr := cmd.Output()
	elapsed := time.Since(started)

	// The exit status is not zero for unplaced pods either, so the output decides.
	var answer struct {
		Placements, Unplaced []struct{}
		Peak                 float64
	}
	if err := json.Unmarshal(output, &answer); err != nil {
		return planResult{}, fmt.Errorf("%w\n%s", cmp.Or(runErr, err), &stderr)
	}
	usage := testbed.UsageOf(cmd.ProcessState)
	return planResult{
		Input: filepath.Base(input), Placed: len(answer.Placements), Unplaced: len(answer.Unplaced), Peak: answer.Peak,
		Seconds: elapsed.Seconds(), CPU: usage.CPU.Seconds(), PeakMemory: usage.PeakMemory,
	}, nil
}

func generateInChild(ctx context.Context, name, path string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, self, "generate", name)
	cmd.Stdout, cmd.Stderr = file, os.Stderr
	return errors.Join(cmd.Run(), file.Close())
}
