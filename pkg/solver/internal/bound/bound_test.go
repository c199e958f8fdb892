package bound

import (
	"context"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/pack"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/solvertest"
)

type prover func(p *assign.Problem, part *pack.Part, limit int64) Bound

func provers(t *testing.T) (cut, dual prover) {
	cut = func(p *assign.Problem, part *pack.Part, limit int64) Bound {
		return Cut(t.Context(), p, []*pack.Part{part}, limit, 1e6)
	}
	dual = func(p *assign.Problem, part *pack.Part, limit int64) Bound {
		b, _ := Dual(t.Context(), p, part, limit, 1e5)
		return b
	}
	return cut, dual
}

// climb raises the plain bound for as long as prove can, and has the verifier check each step.
func climb(t *testing.T, p *assign.Problem, prove prover) int64 {
	t.Helper()
	for value := Plain(p).Value; ; {
		limit := value
		_, parts := pack.Split(p, limit)
		for _, part := range parts {
			if b := prove(p, part, limit); b.Value > value {
				if value = b.Value; !accepted(t.Context(), p, b) {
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
		jobs     []assign.Job
		want     [3]int64 // plain, cut, dual
	}{
		"the average, in whole jobs":     {2, []assign.Job{job(5, 3, 0, 1)}, [3]int64{10, 10, 10}},
		"a crowded group of machines":    {4, []assign.Job{job(1, 10, 0, 1), job(1, 2, 1, 2, 3)}, [3]int64{3, 5, 5}},
		"more big jobs than machines":    {2, []assign.Job{job(5, 3, 0, 1), job(1, 1, 0, 1)}, [3]int64{8, 10, 10}},
		"room that big jobs waste":       {3, []assign.Job{job(7, 2, 0, 1, 2), job(3, 4, 0, 1, 2)}, [3]int64{9, 10, 10}},
		"three jobs of which no two fit": {2, []assign.Job{job(9, 1, 0, 1), job(7, 1, 0, 1), job(6, 1, 0, 1)}, [3]int64{11, 12, 13}},
	} {
		t.Run(name, func(t *testing.T) {
			p := &assign.Problem{Load: make([]int64, c.machines), Jobs: c.jobs}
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

func TestCuttingManyPartsCostsNoMoreForEachThanCuttingAFew(t *testing.T) {
	bytesForEach := func(count int32) uint64 {
		p := &assign.Problem{Load: make([]int64, 2*count)}
		for i := range count {
			p.Jobs = append(p.Jobs, solvertest.Job(int64(100+i%7), 3, 2*i, 2*i+1))
		}
		_, parts := pack.Split(p, 160)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		b := Cut(t.Context(), p, parts, 160, 1000)
		runtime.ReadMemStats(&after)
		if b.Value != 212 || !accepted(t.Context(), p, b) {
			t.Fatalf("%d parts: the bound is %d, want an accepted 212", count, b.Value)
		}
		return (after.TotalAlloc - before.TotalAlloc) / uint64(count)
	}
	if few, many := bytesForEach(100), bytesForEach(2000); many > 3*few {
		t.Errorf("a part takes %d bytes among few, and %d among many", few, many)
	}
}

// endsSoon is a context that ends once it has been asked some times.
type endsSoon struct {
	context.Context
	polls int
}

func (c *endsSoon) Err() error {
	if c.polls--; c.polls < 0 {
		return context.Canceled
	}
	return nil
}

func TestTheDualStartsNoProofAfterItsContextHasEnded(t *testing.T) {
	p := &assign.Problem{Load: []int64{0, 1}, Jobs: []assign.Job{solvertest.Job(5, 3, 0, 1)}}
	_, parts := pack.Split(p, 9)
	if b, _ := Dual(t.Context(), p, parts[0], 9, 1e5); b.Value != 10 {
		t.Fatalf("with time the bound is %d, want 10", b.Value)
	}
	if b, inVain := Dual(&endsSoon{t.Context(), 1}, p, parts[0], 9, 1e5); b.Value != 0 || inVain {
		t.Errorf("without time got %+v, and in vain is %v", b, inVain)
	}
}

func TestNoExactKnapsackIsSolvedAfterTheContextHasEnded(t *testing.T) {
	p := &assign.Problem{Load: make([]int64, 3), Jobs: []assign.Job{solvertest.Job(7, 2, 0, 1, 2), solvertest.Job(3, 4, 0, 1, 2)}}
	needsExact := Bound{Value: 10, Weights: []int64{9, 3}}
	if !accepted(t.Context(), p, needsExact) || accepted(&endsSoon{t.Context(), 0}, p, needsExact) {
		t.Error("want the bound accepted with time, and rejected without")
	}
}
