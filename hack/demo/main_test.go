package main

import (
	"io"
	"testing"

	"github.com/makespan-scheduler/makespan/hack/internal/scenario"
	"github.com/makespan-scheduler/makespan/hack/internal/trial"
	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func TestEachExampleShowsMakespanAheadAndAtItsOptimum(t *testing.T) {
	testbed.NeedPrograms(t, testbed.Sandbox, testbed.KubeScheduler, testbed.MakespanScheduler)
	optimum := []float64{12.0 / 16, 6.0 / 10, 12.0 / 16}
	for i, e := range examples {
		t.Run(e.title, func(t *testing.T) {
			s, err := scenario.Load(e.input, io.Discard)
			if err != nil {
				t.Fatal(err)
			}
			// A busy machine can stall for longer than the default quiet period.
			settings := trial.Settings{Arrival: e.arrival, MakespanArgs: "quietPeriod: 2s\n" + e.args}
			theirs, ours, err := runBoth(testbed.Context(t), s, settings)
			if err != nil {
				t.Fatal(err)
			}
			if e.arrival == trial.Deployments {
				if harm := *ours.Harm; ours.Unplaced > 0 || harm != (trial.Harm{Deployments: 9}) || max(ours.Peak, ours.MemoryPeak) > max(theirs.Peak, theirs.MemoryPeak) {
					t.Errorf("Makespan did harm, %+v, or worse than kube-scheduler:\n%+v\n%+v", harm, ours, theirs)
				}
				return
			}
			if e.args != "" {
				// Each of three GPU nodes has six small pods, and needs to be rid of two.
				if ours.Unplaced > 0 || ours.Planning.Moves != 6 || theirs.Unplaced == 0 {
					t.Errorf("Makespan left %d pods after %d moves, and kube-scheduler %d", ours.Unplaced, ours.Planning.Moves, theirs.Unplaced)
				}
				return
			}
			if ours.Unplaced > 0 || ours.Peak != optimum[i] || ours.Planning.Event == "" {
				t.Errorf("Makespan left %d pods at a peak of %v with event %q, want none at %v", ours.Unplaced, ours.Peak, ours.Planning.Event, optimum[i])
			}
			if theirs.Unplaced == 0 && theirs.Peak <= ours.Peak {
				t.Errorf("kube-scheduler placed every pod at a peak of %v, so the example shows nothing", theirs.Peak)
			}
		})
	}
}
