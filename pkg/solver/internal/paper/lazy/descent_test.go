package lazy

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/makespan-scheduler/makespan/internal/ablation"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/solvertest"
)

// piledDescent starts with every big job on its first machine.
func piledDescent(p *assign.Problem, small, big, limit, steps int64) Descent {
	start := make(assign.Assignment, len(p.Jobs))
	for j, job := range p.Jobs {
		start[j] = []assign.Share{{Machine: job.Eligible[0], Count: job.Count}}
	}
	return Descent{
		Problem: p, Small: small, Big: big, Limit: limit, Start: start,
		SmallFlow: newSlotMatching(p, small).flow, Random: rand.New(rand.NewPCG(1, 1)), Steps: steps,
	}
}

// fits runs a descent, checks where it leaves the big jobs, and reports whether the small ones fit around them.
func fits(ctx context.Context, t *testing.T, d Descent) bool {
	t.Helper()
	a := d.Run(ctx)
	bigJobs := &assign.Problem{Load: d.Problem.Load, Jobs: slices.Clone(d.Problem.Jobs)}
	for j, job := range bigJobs.Jobs {
		if job.Size == d.Small {
			bigJobs.Jobs[j].Count = 0
		}
	}
	if err := solvertest.Check(bigJobs, a); err != nil {
		t.Fatalf("%+v: %v", d.Problem, err)
	}
	smalls := newSlotMatching(d.Problem, d.Small).flow
	for machine, load := range bigJobs.Loads(a) {
		smalls.SetCapacity(machine, (d.Limit-load)/d.Small)
	}
	left, err := smalls.Maximize(t.Context())
	return err == nil && left == 0 && bigJobs.Makespan(a) <= d.Limit
}

func TestWithoutSlackTheLayersStillUndoACascade(t *testing.T) {
	ctx := ablation.Without(t.Context(), "forced collapse")
	for depth := range 4 {
		p := solvertest.Cascade(1, 10, 0, depth)
		if !fits(ctx, t, piledDescent(p, 1, 10, 10, 1e6)) {
			t.Errorf("a cascade of depth %d does not fit", depth)
		}
	}
}

func TestWhatEachKindOfCollapseCanFit(t *testing.T) {
	tests := []struct {
		name              string
		load              []int64
		jobs              []assign.Job
		small, big, limit int64
		layersSuffice     bool
	}{
		{"a machine takes a second big job", []int64{0, 0}, []assign.Job{job(10, 1, 0, 1), job(10, 1, 1), job(1, 20, 0)}, 1, 10, 20, true},
		{"a path passes on the one job of a machine that can move", []int64{0, 0, 10},
			[]assign.Job{job(10, 1, 0, 1), job(10, 1, 1), job(10, 1, 1, 2), job(1, 20, 0)}, 1, 10, 20, true},
		{"big jobs start over the limit", []int64{0, 0, 0}, []assign.Job{job(10, 6, 0, 1, 2), job(1, 3, 0, 1, 2)}, 1, 10, 21, true},
		{"the displaced jobs need the room that the big one leaves", []int64{0, 0},
			[]assign.Job{job(10, 1, 0, 1), job(1, 3, 0), job(1, 7, 0, 1)}, 1, 10, 10, false},
		{"two big jobs waste less room together", []int64{0, 0}, []assign.Job{job(3, 1, 0, 1), job(3, 1, 1), job(2, 3, 0, 1)}, 2, 3, 6, false},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			fitsIn := func(ctx context.Context, steps int64) bool {
				return fits(ctx, t, piledDescent(&assign.Problem{Load: test.load, Jobs: test.jobs}, test.small, test.big, test.limit, steps))
			}
			if !fitsIn(t.Context(), 1e4) {
				t.Error("it does not fit")
			}
			if got := fitsIn(ablation.Without(t.Context(), "forced collapse"), 1e4); got != test.layersSuffice {
				t.Errorf("with the layers alone, it fits: %v", got)
			}
			if fitsIn(t.Context(), 0) {
				t.Error("it fits without any work")
			}
		})
	}
}

func TestADescentLeavesEveryBigJobPlacedWheneverItStops(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	outcomes := map[bool]int{}
	for range 600 {
		plan := solvertest.Plan{Machines: 2 + r.IntN(40), Small: 1 + r.Int64N(4), Big: 5 + r.Int64N(6), Level: 10 + r.Int64N(30), MaxPinned: 8, Decoys: 3}
		d := piledDescent(solvertest.Planted(r, plan), plan.Small, plan.Big, plan.Level-r.Int64N(2), 1<<r.IntN(18))
		outcomes[fits(t.Context(), t, d)]++
	}
	if outcomes[true] < 50 || outcomes[false] < 50 {
		t.Errorf("the outcomes were %v", outcomes)
	}
}
