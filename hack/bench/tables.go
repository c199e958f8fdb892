package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/makespan-scheduler/makespan/hack/internal/trial"
)

func table(rows [][]string) string {
	var text strings.Builder
	writeTable(&text, rows)
	return text.String()
}

func matchTable(played []comparison, columns ...column) string {
	rows := [][]string{append([]string{"Input", "Scheduler", "Runs"}, titles(columns)...)}
	for _, c := range played {
		rows = append(rows, c.rows(code(c.Input), columns)...)
	}
	return table(rows)
}

// rows has the medians of each scheduler.
func (c comparison) rows(title string, columns []column) (rows [][]string) {
	for i, scheduler := range c.schedulers() {
		runs := c.runsOf(scheduler)
		row := append([]string{ifFirst(i, title), scheduler, fmt.Sprint(len(runs))}, cells(columns, runs...)...)
		if slices.ContainsFunc(runs, func(r trial.Result) bool { return r.Unsettled }) {
			row[1] += " (did not settle)"
		}
		rows = append(rows, row)
	}
	return rows
}

// figures puts a scheduler's medians in one cell, which is empty if it did not run.
func (c comparison) figures(scheduler string, columns ...column) string {
	if runs := c.runsOf(scheduler); len(runs) > 0 {
		return strings.Join(cells(columns, runs...), ", ")
	}
	return ""
}

// ratioTable covers the inputs on which the floor ran.
func ratioTable(played []comparison) string {
	rows := [][]string{{"Makespan on", "Last bind ÷ floor's", "CPU ÷ default's", "Memory ÷ default's"}}
	for _, c := range played {
		to := func(peer string, figure column) string {
			return ratio(median(c.runsOf(trial.Makespan), figure.value), median(c.runsOf(peer), figure.value))
		}
		if slices.Contains(c.schedulers(), trial.Floor) {
			rows = append(rows, []string{code(c.Input), to(trial.Floor, lastBind), to(trial.DefaultPeer, cpu), to(trial.DefaultPeer, memory)})
		}
	}
	return table(rows)
}

// eventTable sums over all runs, since a median would hide a run that loses events.
func eventTable(played []comparison) string {
	rows := [][]string{{"In all these runs", "Pods bound", "`Scheduled` events", "`Planned` events"}}
	for _, scheduler := range []string{trial.Makespan, trial.DefaultPeer} {
		var bound, scheduled, planned int
		for _, c := range played {
			for _, r := range c.runsOf(scheduler) {
				bound, scheduled, planned = bound+r.Placed, scheduled+r.Events.Scheduled, planned+r.Events.Planned
			}
		}
		rows = append(rows, []string{scheduler, thousands(bound), thousands(scheduled), thousands(planned)})
	}
	return table(rows)
}

func thousands(n int) string {
	if n < 1000 {
		return fmt.Sprint(n)
	}
	return fmt.Sprintf("%s,%03d", thousands(n/1000), n%1000)
}
