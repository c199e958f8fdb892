package trial

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"k8s.io/client-go/util/flowcontrol"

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
	// Alone pods are each created once the one before is bound or refused.
	Alone Arrival = "alone"
	// JobsTogether submits one Job for each shape of pod, all at once.
	JobsTogether Arrival = "jobs"
	// JobsInTurn submits each Job once the pods of the one before exist.
	JobsInTurn Arrival = "jobs-in-turn"
)

// Arrivals lists the modes.
var Arrivals = []Arrival{AtStart, InOrder, Alone, JobsTogether, JobsInTurn}

const upstreamControllerQPS = 20

// stallTimeout is how long a step may show no progress before we stop waiting for it.
const stallTimeout = 30 * time.Second

func (a Arrival) usesJobs() bool { return a == JobsTogether || a == JobsInTurn }

// Describe says how pods arrive, to complete "pods …".
func (s Settings) Describe() string {
	controller := fmt.Sprintf("with the Job controller at %v QPS", cmp.Or(s.ControllerQPS, upstreamControllerQPS))
	switch {
	case s.Arrival == AtStart:
		return "there at the start"
	case s.Arrival == Alone:
		return "created one at a time, each after the last is bound"
	case s.Arrival == JobsTogether:
		return "from Jobs submitted together, " + controller
	case s.Arrival == JobsInTurn:
		return "from Jobs submitted one after another, " + controller
	case s.Rate > 0:
		return fmt.Sprintf("created in order, %v a second", s.Rate)
	default:
		return "created in order"
	}
}

// submit returns once the watch has seen every pending pod.
func (t *trial) submit(ctx context.Context) (err error) {
	switch t.Arrival {
	case InOrder, Alone:
		err = t.submitPods(ctx)
	case JobsTogether, JobsInTurn:
		err = t.submitJobs(ctx)
	case AtStart:
	}
	if err != nil {
		return err
	}
	return t.waitCreated(ctx, len(t.scenario.Pending))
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
		if t.Arrival != Alone {
			continue
		}
		if err := t.pods.Wait(ctx, func(c testbed.Counts) bool { return t.created(c) > i && undecided(c) == 0 }); err != nil {
			return err
		}
	}
	return nil
}

func (t *trial) submitJobs(ctx context.Context) error {
	jobs, err := t.scenario.Jobs()
	if err != nil {
		return err
	}
	submitted := 0
	for _, job := range jobs {
		if err := t.cluster.CreateJobs(ctx, job); err != nil {
			return err
		}
		submitted += int(*job.Spec.Parallelism)
		if t.Arrival != JobsInTurn {
			continue
		}
		if err := t.waitCreated(ctx, submitted); err != nil {
			return err
		}
	}
	return nil
}

// created is how many of the scenario's pending pods have appeared.
func (t *trial) created(c testbed.Counts) int { return c.Pods + c.Deleted - len(t.scenario.Running) }

// undecided is how many pods the scheduler has yet to bind or refuse.
func undecided(c testbed.Counts) int { return c.Pods - c.Bound - c.Unschedulable - c.Gated }

// waitCreated fails if pods stop appearing, as when the API server refuses a Job's pods.
func (t *trial) waitCreated(ctx context.Context, count int) error {
	for have := t.created(t.pods.Counts()); have < count; have = t.created(t.pods.Counts()) {
		stall, cancel := context.WithTimeoutCause(ctx, 4*stallTimeout, fmt.Errorf("only %d of %d pods were created", have, count))
		err := t.pods.Wait(stall, func(c testbed.Counts) bool { return t.created(c) > have })
		cancel()
		if err != nil {
			return err
		}
	}
	return nil
}
