package solver

import "fmt"

// Solution is an assignment, with a proof of how far from the optimum it can be.
type Solution struct {
	// Assignment has, for each entry of Instance.Jobs, the machines that run its copies, in increasing order.
	Assignment [][]Share
	// Makespan is the highest load of any machine, pinned load included.
	Makespan int64
	// LowerBound is a makespan that no assignment can go below. Witness proves it.
	LowerBound int64
	Witness    Witness
	Promise    Promise
	// Stage names the stage that reached Makespan. It is for people, and the names may change.
	Stage string
}

// Optimal reports whether the makespan meets the lower bound, so that no assignment is better.
func (s Solution) Optimal() bool { return s.Makespan == s.LowerBound }

// Share is some copies of one job on one machine.
type Share struct {
	Machine int
	Count   int64
}

// Witness proves a lower bound. It gives the jobs weights such that, if every load
// stayed below the bound, all machines together could hold less weight than there is.
type Witness struct {
	// Groups lists the jobs that have a weight. Without groups, every job weighs its size.
	Groups []WitnessGroup `json:"groups,omitempty"`
}

// WitnessGroup gives one weight to every copy of some jobs.
type WitnessGroup struct {
	Weight int64 `json:"weight"`
	// Jobs are indexes into Instance.Jobs. A job is in at most one group.
	Jobs []int `json:"jobs"`
}

// Promise is the guarantee that holds whatever the timeout: makespan ≤ optimum + Slack.
type Promise struct {
	// Method names the algorithm whose theorem gives the promise. It is "lower bound"
	// when Options.Goal was settled before any of them ran; Slack is then the proven gap.
	Method string `json:"method"`
	Slack  int64  `json:"slack"`
}

// String gives the promise in words.
func (p Promise) String() string {
	if p.Slack == 0 {
		return fmt.Sprintf("the optimum (%s)", p.Method)
	}
	return fmt.Sprintf("at most the optimum + %d (%s)", p.Slack, p.Method)
}
