package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/makespan-scheduler/makespan/internal/ablation"
)

// planInputs returns the files that $PLAN_INPUT names, which may be a pattern.
func planInputs(b *testing.B) []string {
	paths, _ := filepath.Glob(os.Getenv("PLAN_INPUT"))
	if len(paths) == 0 {
		b.Skip("set PLAN_INPUT to files with nodes and pods")
	}
	return paths
}

func runPlan(ctx context.Context, b *testing.B, path string, out io.Writer) {
	var stderr strings.Builder
	if Run(ctx, []string{"plan", "--live=false", "-f", path, "-o", "json"}, nil, out, &stderr) == exitBadInput {
		b.Fatal(stderr.String())
	}
}

// BenchmarkPlan runs plan -o json, for profiling.
func BenchmarkPlan(b *testing.B) {
	paths := planInputs(b)
	for b.Loop() {
		for _, path := range paths {
			runPlan(b.Context(), b, path, io.Discard)
		}
	}
}

// BenchmarkStages prints, for each input, the pods placed and the peak after each stage
// that ran, and those of the whole plan with that stage turned off.
func BenchmarkStages(b *testing.B) {
	type reached struct {
		Name   string
		Placed int
		Peak   float64
	}
	stages := func(ctx context.Context, path string) []reached {
		var out bytes.Buffer
		var plan struct{ Stages []reached }
		runPlan(ctx, b, path, &out)
		if err := json.Unmarshal(out.Bytes(), &plan); err != nil || len(plan.Stages) == 0 {
			b.Fatalf("%s has no stages: %v", path, err)
		}
		return plan.Stages
	}
	paths := planInputs(b)
	for b.Loop() {
		for _, path := range paths {
			for _, stage := range stages(b.Context(), path) {
				others := stages(ablation.Without(b.Context(), stage.Name), path)
				without := others[len(others)-1]
				fmt.Printf("%-20s %-10s %6d %.4f   without it %6d %.4f\n", filepath.Base(path), stage.Name, stage.Placed, stage.Peak, without.Placed, without.Peak)
			}
		}
	}
}
