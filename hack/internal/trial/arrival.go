package trial

import (
	"cmp"
	"context"
	"fmt"
	"syscall"
	"time"

	"k8s.io/client-go/util/flowcontrol"

	"github.com/makespan-scheduler/makespan/hack/internal/scenario"
	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// Arrival is how the pending pods reach the scheduler.
type Arrival string

// The arrival modes.
const (
	// AtStart pods exist before the scheduler starts, and reach it in order of their names.
	AtStart Arrival = "start"
	// InOrder pods are created one after another while the scheduler runs.
	InOrder Arrival = "order"
	// Burst pods are created in order while the scheduler's process is paused,
	// so they reach it at once however slow the machine is.
	Burst Arrival = "burst"
	// Alone pods are each created once the one before is bound or refused.
	Alone Arrival = "alone"
	// JobsTogether submits one Job for each shape of pod, all at once.
	JobsTogether Arrival = "jobs"
	// JobsInTurn submits each Job once the pods of the one before exist.
	JobsInTurn Arrival = "jobs-in-turn"
	// JobsAlone submits each Job once the pods of the one before are bound or
	// refused, so that no batch holds pods of two Jobs.
	JobsAlone Arrival = "jobs-alone"
	// Deployments submits one Deployment for each shape of pod, all at once.
	Deployments Arrival = "deployments"
	// DeploymentsAlone submits each Deployment once the pods of the one before are bound or refused.
	DeploymentsAlone Arrival = "deployments-alone"
	// BehindBacklog pods come alone, while the scenario's backlog waits and is woken again and again.
	BehindBacklog Arrival = "backlog"
	// Rollout pods replace those of a running Deployment, with a surge of one and none unavailable.
	Rollout Arrival = "rollout"
)

// Arrivals lists the modes.
var Arrivals = []Arrival{AtStart, InOrder, Burst, Alone, JobsTogether, JobsInTurn, JobsAlone, Deployments, DeploymentsAlone, BehindBacklog, Rollout}

const upstreamControllerQPS = 20

// stallTimeout is how long we wait while no pod changes.
const stallTimeout = 2 * time.Minute

func (a Arrival) usesControllers() bool {
	return a == JobsTogether || a == JobsInTurn || a == JobsAlone || a == Deployments || a == DeploymentsAlone || a == Rollout
}

// Describe says how pods arrive, to complete "pods …".
func (s Settings) Describe() string {
	controller := fmt.Sprintf("(controller at %v QPS)", cmp.Or(s.ControllerQPS, upstreamControllerQPS))
	switch {
	case s.Arrival == AtStart:
		return "there at the start"
	case s.Arrival == Burst:
		return "arriving in order, in one burst"
	case s.Arrival == Alone:
		return "created one at a time, each after the last is bound"
	case s.Arrival == JobsTogether:
		return "from Jobs submitted together " + controller
	case s.Arrival == JobsInTurn:
		return "from Jobs submitted one after another " + controller
	case s.Arrival == JobsAlone:
		return "from Jobs submitted each after the last is bound " + controller
	case s.Arrival == Deployments:
		return "from Deployments submitted together " + controller
	case s.Arrival == DeploymentsAlone:
		return "from Deployments submitted each after the last is bound " + controller
	case s.Arrival == BehindBacklog:
		return "created one at a time, behind a backlog of unschedulable pods"
	case s.Arrival == Rollout:
		return "replaced by a rolling update " + controller
	case s.Rate > 0:
		return fmt.Sprintf("created in order, %v a second", s.Rate)
	default:
		return "created in order"
	}
}

// submit returns once the watch has seen every pending pod.
func (t *trial) submit(ctx context.Context) (err error) {
	t.began = time.Now()
	switch t.Arrival {
	case AtStart:
		t.began = t.scheduler.Launched
	case InOrder, Alone:
		err = t.submitPods(ctx)
	case Burst:
		err = t.submitBurst(ctx)
	case BehindBacklog:
		err = t.submitBehindBacklog(ctx)
	case Rollout:
		err = t.submitRollout(ctx)
	default:
		err = t.submitWorkloads(ctx)
	}
	if err != nil {
		return err
	}
	return t.waitFor(ctx, func(c testbed.Counts) bool { return t.created(c) >= len(t.scenario.Pending) })
}

func (t *trial) submitPods(ctx context.Context) error {
	pace := flowcontrol.NewFakeAlwaysRateLimiter()
	if t.Rate > 0 {
		pace = flowcontrol.NewTokenBucketRateLimiter(float32(t.Rate), 1)
	}
	for i, pod := range t.scenario.Pending {
		if err := pace.Wait(ctx); err != nil {
			return err
		}
		if err := t.cluster.CreatePods(ctx, pod); err != nil {
			return err
		}
		if err := t.waitTurn(ctx, i+1); err != nil {
			return err
		}
	}
	return nil
}

func (t *trial) submitBurst(ctx context.Context) error {
	if err := t.scheduler.Signal(syscall.SIGSTOP); err != nil {
		return err
	}
	if err := t.cluster.CreatePods(ctx, t.scenario.Pending...); err != nil {
		return err
	}
	t.began = time.Now()
	return t.scheduler.Signal(syscall.SIGCONT)
}

func (t *trial) submitWorkloads(ctx context.Context) error {
	shapes, err := scenario.ShapesOf(t.scenario.Pending)
	if err != nil {
		return err
	}
	submitted := 0
	for _, shape := range shapes {
		if t.Arrival == Deployments || t.Arrival == DeploymentsAlone {
			err = t.cluster.CreateDeployment(ctx, shape.Pod, int32(len(shape.Members)))
		} else {
			err = t.cluster.CreateJobs(ctx, testbed.NewJob(shape.Pod, len(shape.Members)))
		}
		if err != nil {
			return err
		}
		submitted += len(shape.Members)
		if err := t.waitTurn(ctx, submitted); err != nil {
			return err
		}
	}
	return nil
}

// waitTurn waits until the mode lets more follow the pods submitted so far.
func (t *trial) waitTurn(ctx context.Context, submitted int) error {
	switch t.Arrival {
	case JobsInTurn:
		return t.waitFor(ctx, func(c testbed.Counts) bool { return t.created(c) >= submitted })
	case Alone, JobsAlone, DeploymentsAlone:
		return t.waitFor(ctx, func(c testbed.Counts) bool { return t.created(c) >= submitted && undecided(c) == 0 })
	default:
		return nil
	}
}

// created is how many of the scenario's pending pods have appeared.
func (t *trial) created(c testbed.Counts) int { return c.Pods + c.Deleted - len(t.scenario.Running) }

// undecided is how many pods the scheduler has yet to bind or refuse.
func undecided(c testbed.Counts) int { return c.Pods - c.Bound - c.Unschedulable - c.Gated }

// waitFor fails if pods stop changing first, as when the API server refuses a Job's pods.
func (t *trial) waitFor(ctx context.Context, condition func(testbed.Counts) bool) error {
	for counts := t.pods.Counts(); !condition(counts); counts = t.pods.Counts() {
		stall, cancel := context.WithTimeoutCause(ctx, stallTimeout, fmt.Errorf("no pod has changed for %v", stallTimeout))
		err := t.pods.Wait(stall, func(latest testbed.Counts) bool { return latest != counts })
		cancel()
		if err != nil {
			return err
		}
	}
	return nil
}
