package main

import (
	"fmt"

	"github.com/makespan-scheduler/makespan/hack/internal/trial"
)

// column is one figure of a run, for a table or the plot.
type column struct {
	title string
	value func(trial.Result) float64
	label func(float64) string
}

var (
	unplaced    = column{"Unplaced", func(r trial.Result) float64 { return float64(r.Unplaced) }, whole}
	peak        = column{"Peak", func(r trial.Result) float64 { return r.Peak }, share}
	lastBind    = column{"Last bind", func(r trial.Result) float64 { return r.LastBind }, seconds}
	memory      = column{"Memory", func(r trial.Result) float64 { return float64(r.PeakMemory) }, mebibytes[float64]}
	steadyWait  = column{"Median after 5 s", func(r trial.Result) float64 { return r.SteadyWait }, seconds}
	medianWait  = column{"Median wait", func(r trial.Result) float64 { return r.MedianWait }, seconds}
	worstWait   = column{"Worst wait", func(r trial.Result) float64 { return r.WorstWait }, seconds}
	meanCycle   = column{"Mean cycle", func(r trial.Result) float64 { return r.MeanCycle }, milliseconds}
	cpu         = column{"CPU", func(r trial.Result) float64 { return r.CPU }, seconds}
	rolloutTime = column{"Time to finish", func(r trial.Result) float64 { return r.Rolled.Seconds }, seconds}
	mostOnNode  = column{"Most on a node", func(r trial.Result) float64 { return float64(r.Rolled.MostOnNode) }, whole}
	mostInAZone = column{"Most in a zone", func(r trial.Result) float64 { return float64(r.Rolled.MostInAZone) }, whole}
)

// appliesTo is false for the CPU and the memory of the floor, which has no process of its own.
func (c column) appliesTo(scheduler string) bool {
	return scheduler != trial.Floor || c.title != cpu.title && c.title != memory.title
}

func titles(columns []column) (row []string) {
	for _, c := range columns {
		row = append(row, c.title)
	}
	return row
}

// cells gives the median of each column over some runs.
func cells(columns []column, runs ...trial.Result) (row []string) {
	for _, c := range columns {
		if c.appliesTo(runs[0].Scheduler) {
			row = append(row, c.label(median(runs, c.value)))
		} else {
			row = append(row, "")
		}
	}
	return row
}

func median[T any](runs []T, value func(T) float64) float64 {
	values := make([]float64, len(runs))
	for i, run := range runs {
		values[i] = value(run)
	}
	return trial.Percentile(values, 50)
}

func share(value float64) string        { return fmt.Sprintf("%.3f", value) }
func percent(value float64) string      { return fmt.Sprintf("%.1f%%", 100*value) }
func whole(value float64) string        { return fmt.Sprintf("%.0f", value) }
func milliseconds(value float64) string { return fmt.Sprintf("%.1f ms", 1000*value) }
