package stage

import (
	"slices"
	"testing"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/budget"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/modeltest"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
)

func TestTryKeepsOnlyWhatIsBetter(t *testing.T) {
	b := modeltest.New(2, 4, 8)
	b.Add(1, 1, 1)
	s := New(b.Done(), objective.Aims{}, budget.New(t.Context(), 1))
	for _, step := range []struct{ try, want int32 }{{1, 1}, {0, 1}, {2, 2}} {
		if better := s.TryAfresh(func() { s.TryPut(0, step.try) }); better != (step.try == step.want) || len(s.Held(step.want)) != 1 {
			t.Errorf("after node %d, the pod is on %v", step.try, s.Shares())
		}
	}
}

func TestShuffledYieldsEachNodeOnce(t *testing.T) {
	s := New(modeltest.Random(1, 50, 4, 1), objective.Aims{}, budget.New(t.Context(), 1))
	got, want := slices.Collect(s.Shuffled(s.Work.Random(), s.Classes[0].Pools)), slices.Sorted(s.NodesOf(0))
	if slices.IsSorted(got) || !slices.Equal(slices.Sorted(slices.Values(got)), want) {
		t.Errorf("got %v of %v", got, want)
	}
}
