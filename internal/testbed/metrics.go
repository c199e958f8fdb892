package testbed

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Metrics maps each series, as Prometheus prints it, to its value:
// `makespan_held_pods{profile="makespan"}` to 3.
type Metrics map[string]float64

// Metrics scrapes the scheduler.
func (s *Scheduler) Metrics(ctx context.Context) (Metrics, error) {
	text, err := s.Get(ctx, "/metrics")
	if err != nil {
		return nil, err
	}
	metrics := Metrics{}
	for line := range strings.Lines(string(text)) {
		space := strings.LastIndexByte(line, ' ')
		if space < 0 || line[0] == '#' {
			continue
		}
		if metrics[line[:space]], err = strconv.ParseFloat(strings.TrimSpace(line[space:]), 64); err != nil {
			return nil, fmt.Errorf("reading metric %q: %w", line, err)
		}
	}
	return metrics, nil
}

// WaitMetrics scrapes the scheduler until the condition holds.
func (s *Scheduler) WaitMetrics(ctx context.Context, condition func(Metrics) bool) error {
	return s.waitUntil(ctx, "report the wanted metrics", func() bool {
		metrics, err := s.Metrics(ctx)
		return err == nil && condition(metrics)
	})
}

// Sum adds up the series of a name that have all the given labels, each
// written as `outcome="planned"`. It is zero when there is none; see Has.
func (m Metrics) Sum(name string, labels ...string) float64 {
	var sum float64
	for series, value := range m {
		if matches(series, name, labels) {
			sum += value
		}
	}
	return sum
}

// Has reports whether a series has the name and all the given labels.
func (m Metrics) Has(name string, labels ...string) bool {
	for series := range m {
		if matches(series, name, labels) {
			return true
		}
	}
	return false
}

func matches(series, name string, labels []string) bool {
	seriesName, seriesLabels, _ := strings.Cut(series, "{")
	return seriesName == name && !slices.ContainsFunc(labels, func(label string) bool {
		return !strings.Contains(","+seriesLabels, ","+label)
	})
}
