// Package trial runs one scheduler on one scenario, in a sandbox of its own,
// and measures the outcome from outside.
package trial

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/hack/internal/scenario"
	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// Settings are the conditions of a trial. They are the same for every contender.
type Settings struct {
	Arrival Arrival `json:"arrival"`
	// Rate is pods a second for InOrder; zero is as fast as the API server goes.
	Rate float64 `json:"rate,omitempty"`
	// ControllerQPS is a controller's limit; zero is upstream's default.
	ControllerQPS float64 `json:"controllerQPS,omitempty"`
	// QPS is the scheduler's limit; zero is testbed.DefaultQPS.
	QPS int `json:"qps,omitempty"`
	// MakespanArgs is a YAML object.
	MakespanArgs string `json:"makespanArgs,omitempty"`
}

// Validate finds what would otherwise fail only after a sandbox has started.
func (s Settings) Validate() error {
	if !slices.Contains(Arrivals, s.Arrival) {
		return fmt.Errorf("no arrival mode is named %q; there are %v", s.Arrival, Arrivals)
	}
	if s.Rate < 0 || s.ControllerQPS < 0 || s.QPS < 0 {
		return errors.New("a rate or QPS must not be negative")
	}
	if s.Rate > 0 && s.Arrival != InOrder {
		return fmt.Errorf("a rate applies only to the arrival mode %q", InOrder)
	}
	_, err := s.balancedResource()
	return err
}

// trial is one run in progress.
type trial struct {
	Settings
	scenario  *scenario.Scenario
	cluster   *testbed.Cluster
	pods      *testbed.PodWatch
	scheduler *testbed.Scheduler
	// began is when the scheduler could first have seen a pending pod.
	began     time.Time
	rolledOut time.Duration
	unsettled bool
}

// Run schedules the scenario with a contender, Makespan or one of Peers.
func Run(ctx context.Context, s *scenario.Scenario, contender string, settings Settings) (Result, error) {
	if err := settings.Validate(); err != nil {
		return Result{}, err
	}
	options, err := settings.SchedulerOptions(contender)
	if err != nil {
		return Result{}, err
	}
	if len(s.Pending) == 0 && !settings.rebalances() {
		return Result{}, fmt.Errorf("%s has no pending pods; remove spec.nodeName from the pods to schedule", s.Name)
	}
	t, err := start(ctx, s, settings)
	if err != nil {
		return Result{}, err
	}
	defer t.cluster.Stop()
	if err := t.schedule(ctx, options); err != nil {
		return Result{}, fmt.Errorf("%s on %s: %w", contender, s.Name, err)
	}
	return t.measure(ctx, contender)
}

// start returns a watched sandbox with all that precedes the scheduler. The caller stops it.
func start(ctx context.Context, s *scenario.Scenario, settings Settings) (*trial, error) {
	cluster, err := testbed.Start(ctx, testbed.Options{
		Controllers:   settings.Arrival.usesControllers() || s.NeedsClaimControllers() || settings.rebalances(),
		Kubelets:      settings.Arrival == Rollout || settings.rebalances(),
		Claims:        s.NeedsClaimControllers(),
		ControllerQPS: settings.ControllerQPS,
		// The pods of a dump have passed admission in their own cluster.
		APIServerArgs: []string{"--disable-admission-plugins=RuntimeClass,PodSecurity,DefaultStorageClass"},
	})
	if err != nil {
		return nil, err
	}
	t := &trial{Settings: settings, scenario: s, cluster: cluster}
	if err := t.setUp(ctx); err != nil {
		cluster.Stop()
		return nil, fmt.Errorf("setting up %s: %w", s.Name, err)
	}
	return t, nil
}

func (t *trial) setUp(ctx context.Context) (err error) {
	if t.rebalances() {
		err = populateWithOwners(ctx, t.cluster, *t.scenario)
	} else {
		err = Populate(ctx, t.cluster, t.scenario)
	}
	if err != nil {
		return err
	}
	var early []*v1.Pod
	switch t.Arrival {
	case AtStart:
		early = t.scenario.Pending
	case BehindBacklog:
		early = t.scenario.Backlog
	}
	if err := t.cluster.CreatePodsInParallel(ctx, early...); err != nil {
		return err
	}
	t.pods, err = t.cluster.WatchPods(ctx)
	return err
}

func (t *trial) schedule(ctx context.Context, options testbed.SchedulerOptions) (err error) {
	// If the scheduler dies, so does every wait below.
	if t.scheduler, err = t.cluster.StartScheduler(ctx, options); err != nil {
		return err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go func() {
		_ = t.scheduler.Wait(ctx) // Any exit is a failure, and the log says why.
		if ctx.Err() == nil {
			cancel(fmt.Errorf("the scheduler exited:\n%s", t.cluster.Logs()))
		}
	}()

	if err := t.submit(ctx); err != nil {
		return err
	}
	if t.Arrival == BehindBacklog {
		return nil // Only the backlog is left, and it stays.
	}
	return t.settle(ctx)
}
