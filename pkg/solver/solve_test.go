package solver

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/solvertest"
)

// ample is a timeout that no test reaches, so that no result depends on the machine's speed.
const ample = time.Hour

var shapes = map[string]solvertest.Shape{
	"one size":                 {MaxMachines: 5, MaxJobs: 6, MaxEligible: 3, MaxCount: 3, MaxPinned: 9, Sizes: []int64{4}},
	"two sizes":                {MaxMachines: 5, MaxJobs: 7, MaxEligible: 4, MaxCount: 2, Sizes: []int64{3, 7}},
	"two sizes, pinned load":   {MaxMachines: 5, MaxJobs: 7, MaxEligible: 4, MaxCount: 2, MaxPinned: 1500, Sizes: []int64{200, 900}},
	"many sizes":               {MaxMachines: 4, MaxJobs: 11, MaxEligible: 4, MaxCount: 1, Sizes: []int64{11, 13, 17, 24, 30, 41}},
	"many sizes, pinned load":  {MaxMachines: 4, MaxJobs: 7, MaxEligible: 4, MaxCount: 2, MaxPinned: 40, Sizes: []int64{2, 9, 14, 33}},
	"sizes close to the limit": {MaxMachines: 4, MaxJobs: 6, MaxEligible: 4, MaxCount: 2, MaxPinned: 1e16, Sizes: []int64{7e16 + 1, 3e16, 5}},
}

func instanceOf(p *assign.Problem) Instance {
	in := Instance{Machines: len(p.Load), Load: p.Load}
	for _, job := range p.Jobs {
		var eligible []int
		for _, machine := range job.Eligible {
			eligible = append(eligible, int(machine))
		}
		in.Jobs = append(in.Jobs, Job{Size: job.Size, Count: job.Count, Eligible: eligible})
	}
	return in
}

func solveAndVerify(t *testing.T, in Instance, opts Options) Solution {
	t.Helper()
	s, err := Solve(t.Context(), in, opts)
	if err == nil {
		err = Verify(in, s)
	}
	if err != nil {
		t.Fatalf("%+v: %v", opts, err)
	}
	return s
}

// forSmallInstances runs a check on seeded instances of every shape, with their optima by brute force.
func forSmallInstances(t *testing.T, check func(t *testing.T, in Instance, sizes int, optimum int64)) {
	for name, shape := range shapes {
		t.Run(name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, 2))
			for range 120 {
				p := solvertest.Random(random, shape)
				check(t, instanceOf(p), len(shape.Sizes), solvertest.Optimum(p))
			}
		})
	}
}

func TestEveryAlgorithmBracketsTheOptimumAndKeepsItsPromiseAtAnyTimeout(t *testing.T) {
	forSmallInstances(t, func(t *testing.T, in Instance, sizes int, optimum int64) {
		for algorithm := range algorithms {
			if sizes > 2 && (algorithm == Lazy || algorithm == Matching) {
				continue
			}
			for _, timeout := range []time.Duration{0, 50 * time.Microsecond} {
				s := solveAndVerify(t, in, Options{Algorithm: algorithm, Timeout: timeout})
				if s.LowerBound > optimum || s.Makespan > optimum+s.Promise.Slack {
					t.Fatalf("%s on %+v: optimum %d, got %+v", algorithm, in, optimum, s)
				}
			}
		}
	})
}

func TestAutoFindsTheOptimumOfSmallInstances(t *testing.T) {
	forSmallInstances(t, func(t *testing.T, in Instance, _ int, optimum int64) {
		if s := solveAndVerify(t, in, Options{Timeout: ample}); s.Makespan != optimum || s.LowerBound > optimum {
			t.Fatalf("%+v: optimum %d, got %+v", in, optimum, s)
		}
	})
}

func TestAGoalIsMetExactlyWhenItIsPossible(t *testing.T) {
	forSmallInstances(t, func(t *testing.T, in Instance, _ int, optimum int64) {
		for _, goal := range []int64{optimum - 1, optimum} {
			s := solveAndVerify(t, in, Options{Timeout: ample, Goal: goal})
			if (s.Makespan <= goal) != (goal == optimum) || s.LowerBound > optimum || s.Makespan > optimum+s.Promise.Slack {
				t.Fatalf("%+v: goal %d, optimum %d, got %+v", in, goal, optimum, s)
			}
		}
	})
}

// planted fills every machine to the level, and then allows each job on some more machines.
func planted(seed uint64, machines int, small, big, level int64, decoys int) Instance {
	random := rand.New(rand.NewPCG(seed, 0))
	in := Instance{Machines: machines}
	for home := range machines {
		bigs := random.Int64N(level/big + 1)
		for i := range bigs + (level-bigs*big)/small {
			job := Job{Size: small, Eligible: []int{home}}
			if i < bigs {
				job.Size = big
			}
			for range decoys {
				job.Eligible = append(job.Eligible, random.IntN(machines))
			}
			in.Jobs = append(in.Jobs, job)
		}
	}
	random.Shuffle(len(in.Jobs), reflect.Swapper(in.Jobs))
	return in
}

func TestPlantedSchedulesWithNoRoomToSpareAreFoundAndProved(t *testing.T) {
	for _, c := range []struct{ small, big, level int64 }{{800, 8000, 8000}, {1, 10, 35}, {1, 20, 26}, {2, 3, 6}, {2, 9, 15}} {
		t.Run(fmt.Sprintf("%+v", c), func(t *testing.T) {
			for seed := range uint64(3) {
				in := planted(seed, 200, c.small, c.big, c.level, 2)
				if s := solveAndVerify(t, in, Options{Timeout: ample}); s.Makespan != c.level || !s.Optimal() {
					t.Errorf("seed %d: makespan %d, bound %d", seed, s.Makespan, s.LowerBound)
				}
				if s := solveAndVerify(t, in, Options{Timeout: ample, Goal: c.level}); s.Makespan != c.level {
					t.Errorf("seed %d: makespan %d with a goal", seed, s.Makespan)
				}
			}
		})
	}
}

func TestTheSameInputGivesTheSameAnswer(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	in := Instance{Machines: 12}
	for range 36 {
		in.Jobs = append(in.Jobs, Job{Size: 1 + random.Int64N(100), Eligible: random.Perm(12)[:2]})
	}
	for _, in := range []Instance{in, planted(1, 100, 2, 3, 6, 2)} {
		first := solveAndVerify(t, in, Options{Timeout: ample})
		for range 3 {
			if again := solveAndVerify(t, in, Options{Timeout: ample}); !reflect.DeepEqual(first, again) {
				t.Fatalf("first %+v, then %+v", first, again)
			}
		}
	}
}

func TestCountsFarBeyondMemoryAreSolved(t *testing.T) {
	in := Instance{Machines: 4, Jobs: []Job{
		{Size: 7, Count: 4e12}, {Size: 1000, Count: 2e10, Eligible: []int{0, 1}}, {Size: 1, Count: 4e12, Eligible: []int{1, 2, 3}},
	}}
	if s := solveAndVerify(t, in, Options{Timeout: ample}); s.Makespan != 13e12 || !s.Optimal() {
		t.Errorf("makespan %d, bound %d, want both 13e12", s.Makespan, s.LowerBound)
	}
}

func TestTheLoadBelowThePeakIsEvenedOut(t *testing.T) {
	in := Instance{Machines: 4, Load: []int64{100, 0, 0, 0}, Jobs: []Job{{Size: 2, Count: 9}, {Size: 1, Count: 6}}}
	loads := slices.Clone(in.Load)
	for j, shares := range solveAndVerify(t, in, Options{Timeout: ample}).Assignment {
		for _, share := range shares {
			loads[share.Machine] += share.Count * in.Jobs[j].Size
		}
	}
	if want := []int64{100, 8, 8, 8}; !slices.Equal(loads, want) {
		t.Errorf("loads %v, want %v", loads, want)
	}
}

func TestWithoutJobsTheMakespanIsTheHighestPinnedLoad(t *testing.T) {
	for algorithm := range algorithms {
		for want, load := range map[int64][]int64{0: nil, 5: {2, 5}} {
			s := solveAndVerify(t, Instance{Machines: 2, Load: load}, Options{Algorithm: algorithm, Timeout: ample})
			if s.Makespan != want || !s.Optimal() {
				t.Errorf("%s with load %v: got %+v", algorithm, load, s)
			}
		}
	}
}

func TestAnEndedContextIsAnError(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, goal := range []int64{0, 100} {
		if _, err := Solve(ctx, planted(1, 10, 1, 10, 10, 1), Options{Timeout: ample, Goal: goal}); !errors.Is(err, context.Canceled) {
			t.Errorf("goal %d: got %v", goal, err)
		}
	}
}

func BenchmarkSolve(b *testing.B) {
	for name, c := range map[string]struct {
		in   Instance
		goal int64
	}{
		"one job with a goal":   {Instance{Machines: 100, Jobs: []Job{{Size: 500}}}, 1000},
		"planted, with a goal":  {planted(1, 200, 800, 8000, 8000, 2), 8000},
		"planted 3000 machines": {planted(1, 3000, 1, 20, 26, 2), 0},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := Solve(b.Context(), c.in, Options{Timeout: ample, Goal: c.goal}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
