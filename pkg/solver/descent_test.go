package solver

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/makespan-scheduler/makespan/internal/ablation"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/solvertest"
)

func TestDescentKeepsThePromiseAndTheBoundOfThePaperAndOnlyLowersItsMakespan(t *testing.T) {
	improved := 0
	forSmallInstances(t, func(t *testing.T, in Instance, _ int, optimum int64) {
		promised, s := solveAndVerify(t, in, Options{}), solveAndVerify(t, in, Options{Algorithm: Descent})
		if s.Makespan > promised.Makespan || s.Makespan > optimum+s.Promise.Slack || s.Promise != promised.Promise || s.LowerBound != promised.LowerBound {
			t.Fatalf("%+v: optimum %d, promised %+v, got %+v", in, optimum, promised, s)
		}
		if s.Makespan < promised.Makespan {
			improved++
		}
	})
	if improved < 50 {
		t.Errorf("the descent improved only %d answers", improved)
	}
}

func TestDescentNearlyAlwaysFindsTheOptimumOfSmallInstancesOfTwoSizes(t *testing.T) {
	var all, missed int
	forSmallInstances(t, func(t *testing.T, in Instance, sizes int, optimum int64) {
		if sizes != 2 {
			return
		}
		if all++; solveAndVerify(t, in, Options{Algorithm: Descent}).Makespan > optimum {
			missed++
		}
	})
	if 50*missed > all {
		t.Errorf("the descent missed %d optima of %d", missed, all)
	}
}

func TestDescentNeverRefutesAGoalThatIsPossible(t *testing.T) {
	var met, refuted, all int
	forSmallInstances(t, func(t *testing.T, in Instance, sizes int, optimum int64) {
		promised := solveAndVerify(t, in, Options{})
		for _, goal := range []int64{optimum - 1, optimum} {
			s := solveAndVerify(t, in, Options{Algorithm: Descent, Goal: goal})
			if s.LowerBound > optimum || s.Makespan > promised.Makespan || s.Promise != promised.Promise {
				t.Fatalf("%+v: goal %d, optimum %d, got %+v", in, goal, optimum, s)
			}
			switch {
			case sizes != 2:
				continue
			case s.Makespan <= goal:
				met++
			case s.LowerBound > goal:
				refuted++
			}
			all++
		}
	})
	if 20*(met+refuted) < 19*all {
		t.Errorf("of %d goals, %d were met and %d refuted", all, met, refuted)
	}
}

func TestDescentStopsAtAGoalThatThePromisedScheduleMeets(t *testing.T) {
	in := planted(1, 100, 1, 10, 10, 2)
	promised := solveAndVerify(t, in, Options{})
	if s := solveAndVerify(t, in, Options{Algorithm: Descent, Goal: promised.Makespan}); promised.Optimal() || !reflect.DeepEqual(s, promised) {
		t.Errorf("the makespan went from %d to %d", promised.Makespan, s.Makespan)
	}
}

func TestOneCallGivesTheLowestMakespanAndTheLeastSlackOfThePapersAlgorithms(t *testing.T) {
	forSmallInstances(t, func(t *testing.T, in Instance, sizes int, _ int64) {
		if sizes > 2 {
			return
		}
		best := solveAndVerify(t, in, Options{})
		for _, algorithm := range []Algorithm{Lazy, LST, Matching} {
			if s := solveAndVerify(t, in, Options{Algorithm: algorithm}); s.Makespan < best.Makespan || s.Promise.Slack < best.Promise.Slack {
				t.Fatalf("%+v: %s gives %+v, and all together %+v", in, algorithm, s, best)
			}
		}
	})
	in := Instance{Machines: 4, Jobs: []Job{{Size: 3000, Count: 4}, {Size: 5000, Count: 2}}}
	if s := solveAndVerify(t, in, Options{}); s.Promise != (Promise{Method: "matching", Slack: 2000}) {
		t.Errorf("for jobs of 3000 and 5000 the promise is %v", s.Promise)
	}
}

// plans are too large for the exact search, and fill every machine to within a small job of their level.
var plans = map[string]solvertest.Plan{
	"room for one big job":           {Machines: 400, Small: 2, Big: 20, Level: 30, Decoys: 3},
	"room for several":               {Machines: 400, Small: 2, Big: 10, Level: 44, Decoys: 3},
	"sizes that leave room unused":   {Machines: 400, Small: 3, Big: 7, Level: 27, Decoys: 4},
	"uneven room, in a fine measure": {Machines: 400, Small: 500, Big: 8000, Level: 30_000, MaxPinned: 25_000, Decoys: 3},
}

func TestDescentClosesMostOfThePromisedSchedulesGapOnLargeInstances(t *testing.T) {
	for name, plan := range plans {
		t.Run(name, func(t *testing.T) {
			var before, after int64
			for seed := range uint64(3) {
				in := instanceOf(solvertest.Planted(rand.New(rand.NewPCG(seed, 5)), plan))
				s := solveAndVerify(t, in, Options{Algorithm: Descent})
				if s.Makespan > plan.Level+plan.Small || s.Stage != "descent" {
					t.Errorf("seed %d: %s reached %d", seed, s.Stage, s.Makespan)
				}
				before += solveAndVerify(t, in, Options{}).Makespan - plan.Level
				after += max(s.Makespan-plan.Level, 0)
			}
			if 4*after > before {
				t.Errorf("the gaps went from %d in all to %d", before, after)
			}
		})
	}
}

func TestTheLayersAloneAndForcedCollapsesAloneEachLowerTheMakespan(t *testing.T) {
	in := planted(1, 300, 1, 10, 10, 2)
	promised := solveAndVerify(t, in, Options{})
	for _, stage := range []string{"layers", "forced collapse"} {
		s, err := Solve(ablation.Without(t.Context(), stage), in, Options{Algorithm: Descent})
		if err != nil || s.Makespan >= promised.Makespan {
			t.Errorf("without %s the makespan went from %d to %d: %v", stage, promised.Makespan, s.Makespan, err)
		}
	}
}

func TestDescentRoundsTwoClustersOfSizesUp(t *testing.T) {
	const level = 3500
	random := rand.New(rand.NewPCG(6, 6))
	in := planted(1, 300, 100, 1000, level, 2)
	for j, job := range in.Jobs {
		in.Jobs[j].Size -= random.Int64N(job.Size / 20)
	}
	promised, s := solveAndVerify(t, in, Options{}), solveAndVerify(t, in, Options{Algorithm: Descent})
	if promised.Makespan < level+500 || s.Makespan > level+100 {
		t.Errorf("the makespan went from %d to %d, and %d is possible", promised.Makespan, s.Makespan, level)
	}
}

func TestDescentGivesTheSameAnswerWithAndWithoutATimeout(t *testing.T) {
	in := planted(2, 200, 1, 10, 10, 1)
	first := solveAndVerify(t, in, Options{Algorithm: Descent})
	if again := solveAndVerify(t, in, Options{Algorithm: Descent, Timeout: ample}); first.Stage != "descent" || !reflect.DeepEqual(first, again) {
		t.Errorf("first %d by %s, then %d", first.Makespan, first.Stage, again.Makespan)
	}
}

func TestAutoTriesTheDescentBeforeAnyOtherSearch(t *testing.T) {
	// Every search could fit this, but neither the promised schedule, greedy nor a flow does.
	for seed := range uint64(3) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			in := instanceOf(solvertest.Planted(rand.New(rand.NewPCG(seed, 7)), solvertest.Plan{Machines: 200, Small: 1, Big: 10, Level: 15, Decoys: 3}))
			if s := solveAndVerify(t, in, Options{Timeout: ample, Goal: 16}); s.Stage != "descent" {
				t.Errorf("%s reached %d", s.Stage, s.Makespan)
			}
		})
	}
}
