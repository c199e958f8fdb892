// Package mover moves running pods, to make room for pending ones and to cool hot nodes.
//
// The leader plans on a view of its own, and carries a plan out step by step. Before each
// eviction it asks the profile's filters whether the pod has a place to go, and whether the
// step can still reach its aim. If a step fails, the rest of the plan is dropped, and the
// next plan is made once every pod on its way has a node. Nothing is stored: see TakeOver.
package mover

import (
	"context"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/sets"
	batchlisters "k8s.io/client-go/listers/batch/v1"
	corelisters "k8s.io/client-go/listers/core/v1"
	"k8s.io/klog/v2"
	"k8s.io/utils/clock"

	"github.com/makespan-scheduler/makespan/internal/host"
	"github.com/makespan-scheduler/makespan/pkg/apis/config"
	"github.com/makespan-scheduler/makespan/pkg/internal/ledger"
	"github.com/makespan-scheduler/makespan/pkg/planner"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/berths"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/events"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
)

const (
	// tick is how often a plan is advanced, and glance how often the need for one is looked for.
	tick, glance = 200 * time.Millisecond, time.Second
	// maxIdle is the longest between two plans that find nothing. Pods come of age and budgets recover meanwhile.
	maxIdle = 30 * time.Second
	// restFactor keeps planning to about a tenth of one core.
	restFactor = 9
)

// Options configures a Mover.
type Options struct {
	config.Rebalance
	Planner planner.Options
	View    *host.View
	Pods    corelisters.PodLister
	Jobs    batchlisters.JobLister
	// Favour puts a pending pod ahead of the others of its priority, and Summon tries one now.
	Favour, Summon func(types.UID)
	// Stranded returns the pending pods that have been found unschedulable.
	Stranded func() planner.Batch
	Berths   *berths.Book
	// Ledger has the planned pods, which the view does not show.
	Ledger  *ledger.Ledger
	Events  *events.Writer
	Metrics *metrics.Profile
	Clock   clock.Clock
}

// Mover belongs to the goroutine that runs it.
type Mover struct {
	Options
	logger klog.Logger

	// steps are those of the plan that are not finished, in its order.
	steps     []*step
	plannedAt time.Time
	stepsMade int
	strikes   strikes
	pace      pace
	// idle is the wait after a plan that finds nothing, and seen the pending pods of the last plan.
	idle                time.Duration
	nextPlan, restUntil time.Time
	seen                sets.Set[types.UID]
}

// New returns a Mover with no plan.
func New(logger klog.Logger, options Options) *Mover {
	return &Mover{Options: options, logger: logger, strikes: strikes{}, pace: pace{perMinute: int(*options.MaxMovesPerMinute)}}
}

// Run moves pods until ctx ends.
func (m *Mover) Run(ctx context.Context) {
	for ctx.Err() == nil {
		select {
		case <-m.Clock.After(m.turn(ctx)):
		case <-ctx.Done():
		}
	}
}

// turn returns the time until the next.
func (m *Mover) turn(ctx context.Context) (wait time.Duration) {
	defer func() {
		// Scheduling must outlive a fault here.
		if value := recover(); value != nil {
			m.logger.Error(fmt.Errorf("%v\n%s", value, debug.Stack()), "Rebalancing panicked, and drops its plan")
			m.Metrics.MoveFailures[metrics.Fault].Inc()
			for _, s := range m.steps {
				m.release(s, true)
			}
			m.steps, wait = nil, maxIdle
		}
		m.Metrics.PlannedMoves.Set(float64(m.movesLeft()))
	}()
	if began := m.Clock.Now(); (m.DryRun || !slices.ContainsFunc(m.steps, m.isOpen)) && !began.Before(m.restUntil) {
		m.replan(ctx)
		m.restUntil = m.Clock.Now().Add(min(maxIdle, restFactor*m.Clock.Since(began)))
	}
	if len(m.steps) == 0 || m.DryRun {
		return glance
	}
	began := m.Clock.Now()
	m.advance(ctx)
	return max(tick, min(glance, m.Clock.Since(began)))
}

func (m *Mover) movesLeft() (moves int) {
	for _, s := range m.steps {
		moves += s.owed()
	}
	return moves
}

// latest returns the informer's version of a pod, or nil if it has gone.
func (m *Mover) latest(pod *v1.Pod) *v1.Pod {
	if found, err := m.Pods.Pods(pod.Namespace).Get(pod.Name); err == nil && found.UID == pod.UID {
		return found
	}
	return nil
}
