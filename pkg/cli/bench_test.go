package cli

import (
	"io"
	"os"
	"strings"
	"testing"
)

// BenchmarkPlan runs plan -o json on the file that $PLAN_INPUT names, for profiling.
func BenchmarkPlan(b *testing.B) {
	path := os.Getenv("PLAN_INPUT")
	if path == "" {
		b.Skip("set PLAN_INPUT to a file with nodes and pods")
	}
	for b.Loop() {
		var stderr strings.Builder
		if Run(b.Context(), []string{"plan", "--live=false", "-f", path, "-o", "json"}, nil, io.Discard, &stderr) == exitBadInput {
			b.Fatal(stderr.String())
		}
	}
}
