// Package metrics defines the series that Makespan adds to the scheduler's endpoint.
package metrics

import (
	"sync"

	"k8s.io/component-base/metrics"
	"k8s.io/component-base/metrics/legacyregistry"
)

// Outcome is how a pod came to its scheduling cycle.
type Outcome string

// The values of the label "outcome".
const (
	// Planned pods were steered to the node that a batch chose for them.
	Planned Outcome = "planned"
	// Expected pods were steered to room that was planned before they existed.
	Expected Outcome = "expected"
	// Unplaced pods were left out of a plan.
	Unplaced Outcome = "unplaced"
	// Unplanned pods need something that the planner does not model.
	Unplanned Outcome = "unplanned"
	// Fallback pods lost their plan, or were in a batch that got none.
	Fallback Outcome = "fallback"
)

// Reason is why a batch got no plan.
type Reason string

// The values of the label "reason".
const (
	Error Reason = "error"
	Panic Reason = "panic"
)

// Aim is what a pod was moved for.
type Aim string

// The values of the label "aim".
const (
	ForRoom Aim = "room"
	ForPeak Aim = "peak"
)

// MoveFailure is why a plan of moves stopped.
type MoveFailure string

// The values of the label "reason" of moves.
const (
	// Refused is for an eviction that the API server would not make.
	Refused MoveFailure = "refused"
	// Blocked is for a step that could no longer reach its aim, after it had evicted a pod.
	Blocked MoveFailure = "blocked"
	// Astray is for a replacement that went to another node, and Late for one that was not ready in time.
	Astray MoveFailure = "astray"
	Late   MoveFailure = "late"
	// RoomLost is for a pending pod that did not get the room that was made for it.
	RoomLost MoveFailure = "room_lost"
	// Fault is for an error of our own.
	Fault MoveFailure = "error"
)

var (
	batchSize = histogram("batch_size", "Pods in a batch.", metrics.ExponentialBuckets(1, 2, 15))
	hold      = histogram("hold_duration_seconds", "Time from a pod's arrival to the start of its batch.", metrics.ExponentialBuckets(0.01, 2, 14))
	solve     = histogram("solve_duration_seconds", "Time taken to plan a batch.", metrics.ExponentialBuckets(0.001, 2, 16))

	peak       = gauge("peak_ratio", "Highest share of the balanced resource on a node that receives a pod, in the last plan that placed one.")
	lowerBound = gauge("lower_bound_ratio", "Proven lower bound on that peak.")
	held       = gauge("held_pods", "Pods that wait for a batch.")
	planned    = gauge("planned_pods", "Pods that have a planned node and wait for their scheduling cycle.")
	expected   = gauge("expected_pods", "Pods that workloads want and have not created yet.")

	pods      = counter("pods_total", "Scheduling cycles, by what planning made of the pod.", "outcome")
	batches   = counter("batches_total", "Batches that placed a pod, by the stage of the search that reached their peak.", "stage")
	repairs   = counter("repairs_total", "Pods whose planned node no longer fitted, or had changed, at their turn.")
	fallbacks = counter("fallbacks_total", "Batches that got no plan and took the ordinary path.", "reason")

	moves        = counter("moves_total", "Pods that were evicted to move them, by what for.", "aim")
	moveFailures = counter("move_failures_total", "Moves that did not end as planned.", "reason")
	plannedMoves = gauge("planned_moves", "Evictions that the present plan of moves has yet to make, or would make without dryRun.")
	hotNodes     = gauge("hot_nodes", "Nodes above rebalance.peakPercent, when moves were last looked for.")

	register = sync.OnceFunc(func() {
		legacyregistry.MustRegister(batchSize, hold, solve, peak, lowerBound, held, planned, expected, pods, batches, repairs, fallbacks,
			moves, moveFailures, plannedMoves, hotNodes)
	})
)

// Profile is the series of one scheduler profile.
type Profile struct {
	name                                 string
	BatchSize, HoldSeconds, SolveSeconds metrics.ObserverMetric
	Peak, LowerBound                     metrics.GaugeMetric
	HeldPods, PlannedPods, ExpectedPods  metrics.GaugeMetric
	Repairs                              metrics.CounterMetric
	Pods                                 map[Outcome]metrics.CounterMetric
	Fallbacks                            map[Reason]metrics.CounterMetric

	PlannedMoves, HotNodes metrics.GaugeMetric
	Moves                  map[Aim]metrics.CounterMetric
	MoveFailures           map[MoveFailure]metrics.CounterMetric
}

// For creates every series of a profile at zero, so that a rate sees its first step.
func For(profile string) *Profile {
	register()
	return &Profile{
		name:         profile,
		BatchSize:    batchSize.WithLabelValues(profile),
		HoldSeconds:  hold.WithLabelValues(profile),
		SolveSeconds: solve.WithLabelValues(profile),
		Peak:         peak.WithLabelValues(profile),
		LowerBound:   lowerBound.WithLabelValues(profile),
		HeldPods:     held.WithLabelValues(profile),
		PlannedPods:  planned.WithLabelValues(profile),
		ExpectedPods: expected.WithLabelValues(profile),
		Repairs:      repairs.WithLabelValues(profile),
		Pods:         each(pods, profile, Planned, Expected, Unplaced, Unplanned, Fallback),
		Fallbacks:    each(fallbacks, profile, Error, Panic),
		PlannedMoves: plannedMoves.WithLabelValues(profile),
		HotNodes:     hotNodes.WithLabelValues(profile),
		Moves:        each(moves, profile, ForRoom, ForPeak),
		MoveFailures: each(moveFailures, profile, Refused, Blocked, Astray, Late, RoomLost, Fault),
	}
}

func each[Value ~string](vector *metrics.CounterVec, profile string, values ...Value) map[Value]metrics.CounterMetric {
	series := map[Value]metrics.CounterMetric{}
	for _, value := range values {
		series[value] = vector.WithLabelValues(profile, string(value))
	}
	return series
}

// CountBatch counts a batch under a stage. The names are the planner's, so each series starts with its first batch.
func (p *Profile) CountBatch(stage string) { batches.WithLabelValues(p.name, stage).Inc() }

const namespace = "makespan"

func histogram(name, help string, buckets []float64) *metrics.HistogramVec {
	return metrics.NewHistogramVec(&metrics.HistogramOpts{Namespace: namespace, Name: name, Help: help, Buckets: buckets}, []string{"profile"})
}

func gauge(name, help string) *metrics.GaugeVec {
	return metrics.NewGaugeVec(&metrics.GaugeOpts{Namespace: namespace, Name: name, Help: help}, []string{"profile"})
}

func counter(name, help string, labels ...string) *metrics.CounterVec {
	return metrics.NewCounterVec(&metrics.CounterOpts{Namespace: namespace, Name: name, Help: help}, append([]string{"profile"}, labels...))
}
