package bound

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/pack"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/solvertest"
)

type prover func(p *model.Problem, part *pack.Part, limit int64) Bound

func provers(t *testing.T) (cut, dual prover) {
	cut = func(p *model.Problem, part *pack.Part, limit int64) Bound {
		return Cut(t.Context(), p, part, limit, 1e6)
	}
	dual = func(p *model.Problem, part *pack.Part, limit int64) Bound {
		b, _ := Dual(t.Context(), p, part, limit, 1e5)
		return b
	}
	return cut, dual
}

// climb raises the plain bound for as long as prove can, and has the verifier check each step.
func climb(t *testing.T, p *model.Problem, prove prover) int64 {
	t.Helper()
	for value := Plain(p).Value; ; {
		limit := value
		_, parts := pack.Split(p, limit)
		for _, part := range parts {
			if b := prove(p, part, limit); b.Value > value {
				if value = b.Value; !accepted(p, b) {
					t.Fatalf("%+v: the verifier rejects %+v", p, b)
				}
			}
		}
		if value == limit {
			return value
		}
	}
}

func TestEachKindOfBoundSeesWhatTheOneBeforeMisses(t *testing.T) {
	job := solvertest.Job
	cut, dual := provers(t)
	for name, c := range map[string]struct {
		machines int
		jobs     []model.Job
		want     [3]int64 // plain, cut, dual
	}{
		"the average, in whole jobs":     {2, []model.Job{job(5, 3, 0, 1)}, [3]int64{10, 10, 10}},
		"a crowded group of machines":    {4, []model.Job{job(1, 10, 0, 1), job(1, 2, 1, 2, 3)}, [3]int64{3, 5, 5}},
		"more big jobs than machines":    {2, []model.Job{job(5, 3, 0, 1), job(1, 1, 0, 1)}, [3]int64{8, 10, 10}},
		"room that big jobs waste":       {3, []model.Job{job(7, 2, 0, 1, 2), job(3, 4, 0, 1, 2)}, [3]int64{9, 10, 10}},
		"three jobs of which no two fit": {2, []model.Job{job(9, 1, 0, 1), job(7, 1, 0, 1), job(6, 1, 0, 1)}, [3]int64{11, 12, 13}},
	} {
		t.Run(name, func(t *testing.T) {
			p := &model.Problem{Load: make([]int64, c.machines), Jobs: c.jobs}
			if got := [3]int64{Plain(p).Value, climb(t, p, cut), climb(t, p, dual)}; got != c.want {
				t.Errorf("got %v, want %v", got, c.want)
			}
		})
	}
}

func TestNoBoundPassesTheOptimum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	cut, dual := provers(t)
	for _, sizes := range [][]int64{{3, 7}, {10, 45}, {4, 9, 14, 15}} {
		for range 200 {
			p := solvertest.Random(random, solvertest.Shape{MaxMachines: 5, MaxJobs: 7, MaxEligible: 4, MaxCount: 2, MaxPinned: 12, Sizes: sizes})
			bounds := []int64{climb(t, p.Pinned(), cut), climb(t, p.Pinned(), dual)}
			if optimum := solvertest.Optimum(p); slices.Max(bounds) > optimum {
				t.Fatalf("%+v: bounds %v, optimum %d", p, bounds, optimum)
			}
		}
	}
}
