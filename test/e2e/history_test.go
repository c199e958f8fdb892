package e2e

import (
	"flag"
	"testing"
	"time"

	"github.com/makespan-scheduler/makespan/internal/testbed"
	"github.com/makespan-scheduler/makespan/internal/testbed/history"
)

var seed = flag.Uint64("seed", 1, "the seed of the random history")

func TestARandomHistoryBesideTheDefaultScheduler(t *testing.T) {
	const fewestActs, mostActs, stepsPerAct = 5, 40, 30
	testbed.NeedPrograms(t, testbed.MakespanScheduler, testbed.KubeScheduler)
	h, err := history.Start(t.Context(), testbed.StartForTest(t, history.Sandbox), history.Options{Seed: *seed, Nodes: 9, Patience: 3 * time.Minute})
	// How much is preempted depends on timing, so the history goes on until it has shown everything.
	for act := 0; err == nil && (act < fewestActs || isTame(h.Report())); act++ {
		if act == mostActs {
			t.Fatalf("the history is too tame to show anything: %+v", h.Report())
		}
		err = h.Act(t.Context(), stepsPerAct)
	}
	if err == nil {
		err = h.End(t.Context())
	}
	if err != nil {
		t.Fatalf("seed %d: %v", *seed, err)
	}
	t.Logf("%+v", h.Report())
}

func isTame(r history.Report) bool {
	return r.Groups == 0 || r.Victims == 0 || r.Moves == 0 || r.Steps["restart"] == 0
}
