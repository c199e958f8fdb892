package plugin

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	v1 "k8s.io/api/core/v1"
	fwk "k8s.io/kube-scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/planner"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/events"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/pending"
)

var errPanic = errors.New("the planner panicked")

// plan plans a batch in the cycle of current, and returns that pod's turn.
func (m *makespan) plan(ctx context.Context, current *v1.Pod, cause pending.Cause, nodes []fwk.NodeInfo) pending.Turn {
	// Upstream waits for its own handlers before the first cycle, but not for ours.
	for _, synced := range m.synced {
		select {
		case <-synced:
		case <-ctx.Done():
		}
	}
	batch := m.pods.Take(current, cause, podCapacity(nodes))

	began := m.clock.Now()
	result, err := m.solve(ctx, batch)
	took := m.clock.Since(began)
	m.metrics.BatchSize.Observe(float64(len(batch.Pods)))
	m.metrics.SolveSeconds.Observe(took.Seconds())

	if err != nil {
		m.fallBack(ctx, batch, err)
	} else {
		m.commit(batch, result, took)
	}
	return m.pods.Turn(ctx, current)
}

func (m *makespan) solve(ctx context.Context, batch *pending.Batch) (result *planner.Result, err error) {
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("%w: %v\n%s", errPanic, value, debug.Stack())
		}
	}()
	options := m.options
	if batch.Cause != pending.Refresh && mostlyPlanned(batch.Batch) {
		// A few new pods should not wait while the search for all the rest is run again.
		options.TimeLimit /= 4
	}
	return m.planner(ctx, m.profile, batch.Batch, options)
}

// mostlyPlanned reports whether earlier plans have a place for 95% of the pods, real and expected.
func mostlyPlanned(batch planner.Batch) bool {
	all, planned := len(batch.Pods), 0
	for _, pod := range batch.Pods {
		if pod.Node != "" {
			planned++
		}
	}
	for _, e := range batch.Expected {
		all += e.Count
		planned += slotCount(e.Slots)
	}
	return 100*planned >= 95*all
}

func slotCount(slots []planner.Slot) int {
	count := 0
	for _, slot := range slots {
		count += slot.Count
	}
	return count
}

func (m *makespan) commit(batch *pending.Batch, result *planner.Result, took time.Duration) {
	s := summarize(batch, result)
	m.tell(events.NotPlanned, m.pods.Commit(batch, result, s.String()))
	if len(result.Placements) > 0 {
		m.metrics.Peak.Set(result.Peak)
		m.metrics.LowerBound.Set(result.LowerBound)
	}
	m.logger.Info("Planned a batch", append(s.keysAndValues(), "solveTime", took.Round(time.Microsecond))...)
}

func (m *makespan) fallBack(ctx context.Context, batch *pending.Batch, err error) {
	notes := m.pods.Abandon(batch)
	if ctx.Err() != nil {
		return
	}
	m.tell(events.NotPlanned, notes)
	reason := metrics.Error
	if errors.Is(err, errPanic) {
		reason = metrics.Panic
	}
	m.metrics.Fallbacks[reason].Inc()
	m.logger.Error(err, "Planning failed, so the batch takes the ordinary path", "batch", batch.Number, "cause", batch.Cause, "pods", len(batch.Pods))
}

// podCapacity is the most pods that the cluster could hold.
func podCapacity(nodes []fwk.NodeInfo) int {
	pods := 0
	for _, node := range nodes {
		pods += node.GetAllocatable().GetAllowedPodNumber()
	}
	return pods
}
