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

// cost is what one run of the command line took, reading its input included.
type cost struct {
	Seconds    float64 `json:"seconds"`
	CPU        float64 `json:"cpuSeconds"`
	PeakMemory int64   `json:"peakMemoryBytes"`
}

// measureOffline measures each input as a file, in a folder of its own.
func measureOffline[T any](ctx context.Context, out *report, inputs []string, measure func(input, file string) (T, error)) ([]T, error) {
	if err := out.begin(); err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "makespan-bench-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	results := make([]T, len(inputs))
	for i, input := range inputs {
		file := input
		if scenario.IsGenerated(input) {
			file = filepath.Join(dir, "input.json")
			err = generateInChild(ctx, input, file)
		}
		if err == nil {
			results[i], err = measure(input, file)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", input, err)
		}
	}
	return results, nil
}

// shortName is an input without its path.
func shortName(input string) string {
	if name, _, _ := strings.Cut(input, ":"); scenario.IsTrace(name) {
		return name
	}
	return filepath.Base(input)
}

// kubectlMakespan runs a command on the file, and decodes its answer.
func kubectlMakespan(ctx context.Context, file string, answer any, args ...string) (cost, error) {
	program, err := testbed.KubectlMakespan.Path(ctx)
	if err != nil {
		return cost{}, err
	}
	var stderr strings.Builder
	cmd := exec.CommandContext(ctx, program, append(args, "--live=false", "-f", file, "-o", "json")...)
	cmd.Stderr = &stderr
	started := time.Now()
	output, runErr := cmd.Output()
	elapsed := time.Since(started)

	// The exit status is not zero for unplaced pods either, so the output decides.
	if err := json.Unmarshal(output, answer); err != nil {
		return cost{}, fmt.Errorf("%w\n%s", cmp.Or(runErr, err), &stderr)
	}
	usage := testbed.UsageOf(cmd.ProcessState)
	return cost{elapsed.Seconds(), usage.CPU.Seconds(), usage.PeakMemory}, nil
}

// generateInChild keeps inputs out of this process, whose peak memory would be the floor of the command's.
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

func medianCost(runs []*report, of func(*report) cost) cost {
	return cost{
		median(runs, func(r *report) float64 { return of(r).Seconds }),
		median(runs, func(r *report) float64 { return of(r).CPU }),
		int64(median(runs, func(r *report) float64 { return float64(of(r).PeakMemory) })),
	}
}

func (c cost) cells() []string {
	return []string{seconds(c.Seconds), seconds(c.CPU), mebibytes(c.PeakMemory)}
}

func (c cost) ratiosTo(base cost) []string {
	return []string{ratio(c.Seconds, base.Seconds), ratio(c.CPU, base.CPU), ratio(float64(c.PeakMemory), float64(base.PeakMemory))}
}
