package plugin

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/sets"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/internal/ordinary"
	"github.com/makespan-scheduler/makespan/pkg/planner"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/events"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/pending"
)

var errPanic = errors.New("the planner panicked")

// plan plans a batch in the cycle of current.
func (m *makespan) plan(ctx context.Context, current *v1.Pod, cause pending.Cause, nodes []fwk.NodeInfo) {
	// Upstream waits for its own handlers before the first cycle, but not for ours.
	m.awaitHandlers(ctx)
	batch := m.pods.Take(current, cause, m.survey(nodes))
	m.asPlanned = nodesAsPlanned(nodes)

	began := m.clock.Now()
	round, err := m.solve(ctx, batch)
	took := m.clock.Since(began)
	m.metrics.BatchSize.Observe(float64(len(batch.Pods)))
	m.metrics.SolveSeconds.Observe(took.Seconds())

	if err != nil {
		m.fallBack(ctx, batch, err)
	} else {
		m.commit(batch, round, took)
	}
}

func (m *makespan) solve(ctx context.Context, batch *pending.Batch) (*ordinary.Round, error) {
	options := m.options
	if batch.Cause != pending.Refresh && mostlyPlanned(batch.Batch) {
		// A few new pods should not wait while the search for all the rest is run again.
		options.TimeLimit /= 4
	}
	return ordinary.Planning{Profile: m.berths.Around(m.profile), Plan: m.planSafely, Options: options, Ledger: &m.ledger}.Begin(ctx, batch.Batch)
}

func (m *makespan) planSafely(ctx context.Context, profile framework.Framework, batch planner.Batch, options planner.Options) (result *planner.Result, err error) {
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("%w: %v\n%s", errPanic, value, debug.Stack())
		}
	}()
	return m.planner(ctx, profile, batch, options)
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

func (m *makespan) commit(batch *pending.Batch, round *ordinary.Round, took time.Duration) {
	result := round.Result
	s := summarize(batch, result)
	m.tell(events.NotPlanned, m.pods.Commit(batch, round, s.String()))
	if len(result.Placements) > 0 {
		m.metrics.Peak.Set(result.Peak)
		m.metrics.LowerBound.Set(result.LowerBound)
		m.metrics.CountBatch(s.stage())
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

func (m *makespan) survey(nodes []fwk.NodeInfo) pending.Cluster {
	cluster := pending.Cluster{Nominees: sets.New[types.UID]()}
	for _, node := range nodes {
		cluster.PodCapacity += node.GetAllocatable().GetAllowedPodNumber()
		for _, nominee := range m.profile.NominatedPodsForNode(node.Node().Name) {
			cluster.Nominees.Insert(nominee.GetPod().UID)
		}
	}
	return cluster
}
