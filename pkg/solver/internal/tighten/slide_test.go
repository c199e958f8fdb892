package tighten

import (
	"math/rand/v2"
	"testing"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/solvertest"
)

// graded returns the greedy placement of 2,000 jobs on 200 machines, with sizes of up to so many steps.
func graded(steps, step int64) *State {
	random := rand.New(rand.NewPCG(1, 1))
	p := &assign.Problem{Load: make([]int64, 200)}
	for range 2000 {
		size := step * (1 + random.Int64N(steps))
		p.Jobs = append(p.Jobs, solvertest.Job(size, 1, random.Int32N(200), random.Int32N(200), random.Int32N(200)))
	}
	s := NewState(p)
	s.Offer(greedy(p), stageGreedy)
	return s
}

func TestOnlyManyFinelyGradedSizesMakeAProblemVaried(t *testing.T) {
	for name, c := range map[string]struct {
		steps, step int64
		want        bool
	}{
		"many fine sizes":                 {1000, 1, true},
		"a few sizes":                     {3, 1, false},
		"coarse sizes in a small measure": {20, 1000, false},
	} {
		if got := graded(c.steps, c.step).isVaried(); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestOneRoundOfSlidingClosesHalfOfTheGapThatGreedyLeaves(t *testing.T) {
	s := graded(1e6, 1)
	before := s.Makespan - s.Bound.Value
	s.slide(t.Context(), 0)
	if err := solvertest.Check(s.problem, s.Assignment); err != nil {
		t.Fatal(err)
	}
	if after := s.problem.Makespan(s.Assignment) - s.Bound.Value; after < 0 || 2*after > before {
		t.Errorf("the gap went from %d to %d", before, after)
	}
}
