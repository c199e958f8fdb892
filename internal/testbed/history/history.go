// Package history plays seeded random histories on a sandbox where Makespan runs
// beside the default scheduler, and checks what must hold whenever things settle.
//
// A seed fixes what is asked of the cluster. It cannot fix how the schedulers and
// controllers interleave, so a fault may take several runs to come back.
package history

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// Sandbox is the cluster that a history needs.
var Sandbox = testbed.Options{
	Controllers: true, Claims: true, ControllerQPS: 200, Kubelets: true, Shutdown: 500 * time.Millisecond,
	// The API server sets a history's pace, and these serve nothing here.
	APIServerArgs: []string{"--enable-priority-and-fairness=false", "--disable-admission-plugins=LimitRanger,ResourceQuota"},
}

// Options describes a history.
type Options struct {
	Seed  uint64
	Nodes int
	// Patience is how long things may take to settle.
	Patience time.Duration
}

// History is a cluster on which random things happen.
type History struct {
	Options
	// Scheduler is the Makespan process that is running now.
	Scheduler *testbed.Scheduler
	// Restarts lets steps kill the scheduler.
	Restarts bool

	cluster *testbed.Cluster
	random  *rand.Rand
	audit   *audit
	serial  int
	// steps counts the steps by their names.
	steps     map[string]int
	nodes     []string
	workloads []*workload
	// load is the share of the cluster's CPU that workloads may ask for in this act.
	load float64
}

// Start fills an empty Sandbox with nodes and starts both schedulers. The history
// watches the cluster until ctx ends.
func Start(ctx context.Context, cluster *testbed.Cluster, options Options) (*History, error) {
	h := &History{Options: options, Restarts: true, cluster: cluster, random: rand.New(rand.NewPCG(options.Seed, 0)), steps: map[string]int{}}
	err := errors.Join(cluster.InstallPodGroups(ctx), cluster.CreateClaimClasses(ctx))
	for i := 0; i < options.Nodes && err == nil; i++ {
		err = h.addNode(ctx)
	}
	if err != nil {
		return nil, err
	}
	if h.audit, err = startAudit(ctx, cluster.Client); err != nil {
		return nil, err
	}
	if _, err := cluster.StartScheduler(ctx, testbed.SchedulerOptions{Binary: testbed.KubeScheduler}); err != nil {
		return nil, err
	}
	return h, h.startScheduler(ctx)
}

func (h *History) startScheduler(ctx context.Context) (err error) {
	// Upstream's periodic flush would hide a pod that nothing wakes.
	h.Scheduler, err = h.cluster.StartScheduler(ctx, testbed.SchedulerOptions{
		Args:         []string{"--pod-max-in-unschedulable-pods-duration=24h"},
		MakespanArgs: "{maxWait: 1s, solverTimeLimit: 100ms, rebalance: {makeRoom: true, peakPercent: 90, minPodAge: 0s, maxMovesPerMinute: 600}}",
	})
	return err
}

// Act takes some random steps, and then waits until things settle. An error names
// what does not hold.
func (h *History) Act(ctx context.Context, steps int) error {
	h.load = 0.6 + 0.6*h.random.Float64()
	for range steps {
		if err := h.step(ctx); err != nil {
			return err
		}
	}
	return h.settle(ctx)
}

// End removes every workload, after which the scheduler must have forgotten every pod.
func (h *History) End(ctx context.Context) error {
	for len(h.workloads) > 0 {
		if err := h.removeWorkload(ctx); err != nil {
			return err
		}
	}
	return h.await(ctx, func(s *state) []string {
		var faults []string
		if len(s.pods) > 0 {
			faults = append(faults, fmt.Sprint(len(s.pods), " pods are left"))
		}
		return append(faults, s.unlessZero("makespan_held_pods", "makespan_planned_pods", "makespan_expected_pods", "makespan_planned_moves")...)
	})
}

// checkScheduler looks for the faults that the scheduler reports itself.
func (h *History) checkScheduler() error {
	if h.Scheduler.Exited() {
		return errors.New("the scheduler has exited")
	}
	for line := range strings.Lines(h.Scheduler.Log()) {
		if strings.Contains(line, "illegal transition") || strings.Contains(line, "Planning failed") || strings.Contains(line, "Rebalancing") {
			return fmt.Errorf("the scheduler logged: %s", line)
		}
	}
	return nil
}

// Report is what a history has seen so far.
type Report struct {
	Steps map[string]int `json:"steps"`
	// Pods counts all that were created, Ours those of them that name Makespan, and
	// Bound those of ours that got a node.
	Pods  int `json:"pods"`
	Ours  int `json:"ours"`
	Bound int `json:"bound"`
	// Living is how many pods exist now.
	Living int `json:"living"`
	// Groups counts those that were placed.
	Groups int `json:"groups"`
	// Preemptors are pods of ours. MostVictims is of any one of them.
	Preemptors  int `json:"preemptors"`
	Victims     int `json:"victims"`
	MostVictims int `json:"mostVictims"`
	// Moves counts the pods that Makespan has evicted to move them.
	Moves int `json:"moves"`
	// Races counts binds, of either scheduler, into room that the other had just taken.
	Races int `json:"races"`
}

// Report returns the totals.
func (h *History) Report() Report {
	report := h.audit.report()
	report.Steps = h.steps
	return report
}
