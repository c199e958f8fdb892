package tighten

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/solvertest"
)

var wide = solvertest.Shape{MaxMachines: 8, MaxJobs: 6, MaxEligible: 8, MaxCount: 30, MaxPinned: 50, Sizes: []int64{1, 4, 9}}

func TestPouringEqualsPlacingOneCopyAtATime(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		p := solvertest.Random(random, wide)
		job, got, want := p.Jobs[0], slices.Clone(p.Load), slices.Clone(p.Load)
		pour(job, got, nil)
		for range job.Count {
			want[slices.MinFunc(job.Eligible, func(a, b int32) int { return int(want[a] - want[b]) })] += job.Size
		}
		if !slices.Equal(got, want) {
			t.Fatalf("%+v on %v: got %v, want %v", job, p.Load, got, want)
		}
	}
}

func TestEveningOutKeepsEveryCopyAndNeverRaisesTheMakespan(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 500 {
		p := solvertest.Random(random, wide)
		piled := make(assign.Assignment, len(p.Jobs))
		for j, job := range p.Jobs {
			piled[j] = []assign.Share{{Machine: job.Eligible[0], Count: job.Count}}
		}
		s := NewState(p)
		s.Offer(piled, "piled")
		before := s.Makespan
		s.EvenOut(t.Context())
		if err := solvertest.Check(p, s.Assignment); err != nil {
			t.Fatal(err)
		}
		if after := p.Makespan(s.Assignment); after > before || after != s.Makespan {
			t.Fatalf("%+v: the makespan went from %d to %d, and is given as %d", p, before, after, s.Makespan)
		}
	}
}
