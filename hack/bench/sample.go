package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/makespan-scheduler/makespan/hack/internal/trial"
	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// sample is a reading of a scheduler that has been running for a while.
type sample struct {
	Seconds    float64 `json:"seconds"`
	Pods       int     `json:"pods"`
	Heap       float64 `json:"heapBytes"`
	Goroutines float64 `json:"goroutines"`
	Held       float64 `json:"heldPods"`
	Planned    float64 `json:"plannedPods"`
	Expected   float64 `json:"expectedPods"`
}

// takeSample reads a scheduler after a garbage collection.
func takeSample(ctx context.Context, scheduler *testbed.Scheduler, began time.Time, pods int) (sample, error) {
	if _, err := scheduler.Get(ctx, "/debug/pprof/heap?gc=1"); err != nil {
		return sample{}, err
	}
	metrics, err := scheduler.Metrics(ctx)
	return sample{
		Seconds: time.Since(began).Seconds(), Pods: pods,
		Heap: metrics.Sum("go_gc_heap_live_bytes"), Goroutines: metrics.Sum("go_goroutines"),
		Held: metrics.Sum("makespan_held_pods"), Planned: metrics.Sum("makespan_planned_pods"), Expected: metrics.Sum("makespan_expected_pods"),
	}, err
}

func writeSamples(w io.Writer, samples []sample) {
	rows := [][]string{{"Time", "Pods", "Live heap", "Goroutines", "Held", "Planned", "Expected"}}
	for _, s := range samples {
		rows = append(rows, []string{
			fmt.Sprintf("%.0f s", s.Seconds), fmt.Sprint(s.Pods), fmt.Sprintf("%.1f MiB", s.Heap/(1<<20)),
			fmt.Sprint(s.Goroutines), fmt.Sprint(s.Held), fmt.Sprint(s.Planned), fmt.Sprint(s.Expected),
		})
	}
	writeTable(w, rows)
	if len(samples) <= 4 {
		return
	}
	fmt.Fprintf(w, "\nMedian of the last quarter against the second: heap %s, goroutines %s.\n",
		growth(samples, func(s sample) float64 { return s.Heap }), growth(samples, func(s sample) float64 { return s.Goroutines }))
}

// growth leaves out the first quarter, in which the cluster fills.
func growth(samples []sample, figure func(sample) float64) string {
	values := make([]float64, len(samples)-1)
	for i := range values {
		values[i] = figure(samples[i])
	}
	n := len(values)
	return ratio(trial.Percentile(values[3*n/4:], 50), trial.Percentile(values[n/4:n/2], 50))
}
