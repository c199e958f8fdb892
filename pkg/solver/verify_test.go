package solver

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// honest returns an optimal answer whose bound needs its witness: the average load is below 7.
func honest() (Instance, Solution) {
	in := Instance{Machines: 3, Jobs: []Job{{Size: 5, Count: 3, Eligible: []int{0, 1}}, {Size: 1, Count: 4}}}
	return in, Solution{
		Assignment: [][]Share{{{0, 2}, {1, 1}}, {{2, 4}}},
		Makespan:   10, LowerBound: 10,
		Witness: Witness{Groups: []WitnessGroup{{Weight: 1, Jobs: []int{0}}}},
	}
}

func TestVerifyRejectsATamperedAnswer(t *testing.T) {
	if err := Verify(honest()); err != nil {
		t.Fatalf("the honest answer: %v", err)
	}
	for name, c := range map[string]struct {
		tamper func(*Solution)
		want   string
	}{
		"a job is left out":            {func(s *Solution) { s.Assignment = s.Assignment[:1] }, "has 1 entries for 2 jobs"},
		"a copy is left out":           {func(s *Solution) { s.Assignment[1][0].Count = 1 }, "places 1 of the job's 4 copies"},
		"a copy is added":              {func(s *Solution) { s.Assignment[1][0].Count = 5 }, "more than the job's 4 copies"},
		"a count would overflow":       {func(s *Solution) { s.Assignment[0][1].Count = math.MaxInt64 }, "more than the job's 3 copies"},
		"a negative count hides load":  {func(s *Solution) { s.Assignment[1] = []Share{{0, -1}, {2, 5}} }, "must be positive"},
		"a machine is not eligible":    {func(s *Solution) { s.Assignment[0][1].Machine = 2 }, "not allowed on machine 2"},
		"a machine does not exist":     {func(s *Solution) { s.Assignment[1][0].Machine = 3 }, "there is no machine 3"},
		"a machine is negative":        {func(s *Solution) { s.Assignment[1][0].Machine = -1 }, "there is no machine -1"},
		"the makespan is understated":  {func(s *Solution) { s.Makespan, s.LowerBound = 9, 9 }, "the highest load is 10"},
		"the makespan is overstated":   {func(s *Solution) { s.Makespan = 11 }, "the highest load is 10"},
		"the bound passes the answer":  {func(s *Solution) { s.LowerBound = 11 }, "lowerBound: 11"},
		"the bound would wrap around":  {func(s *Solution) { s.LowerBound = math.MinInt64 }, "lowerBound: -"},
		"the witness is dropped":       {func(s *Solution) { s.Witness = Witness{} }, "does not prove"},
		"the witness names other jobs": {func(s *Solution) { s.Witness.Groups[0].Jobs = []int{1} }, "does not prove"},
		"the witness names no job":     {func(s *Solution) { s.Witness.Groups[0].Jobs = nil }, "does not prove"},
		"a job does not exist":         {func(s *Solution) { s.Witness.Groups[0].Jobs = []int{0, 2} }, "there is no job 2"},
		"a job is counted twice":       {func(s *Solution) { s.Witness.Groups[0].Jobs = []int{0, 0} }, "listed twice"},
		"a weight is negative":         {func(s *Solution) { s.Witness.Groups[0].Weight = -1 }, "must be positive"},
		"a weight would overflow":      {func(s *Solution) { s.Witness.Groups[0].Weight = math.MaxInt64 / 2 }, "overflows"},
		"a worse answer claims to be optimal": {func(s *Solution) {
			s.Assignment[1] = []Share{{0, 1}, {2, 3}}
			s.Makespan, s.LowerBound = 11, 11
		}, "does not prove"},
	} {
		t.Run(name, func(t *testing.T) {
			in, s := honest()
			c.tamper(&s)
			if err := Verify(in, s); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
}

// Jobs that fit no room add nothing to any list, but looking at them still takes time.
func TestVerifyRefusesAWitnessThatSplitsEqualJobsIntoTooManyWeights(t *testing.T) {
	in, s := Instance{Machines: 100_000}, Solution{Makespan: 5, LowerBound: 5}
	for j := range 500 {
		in.Jobs = append(in.Jobs, Job{Size: 5})
		s.Assignment = append(s.Assignment, []Share{{j, 1}})
		s.Witness.Groups = append(s.Witness.Groups, WitnessGroup{Weight: int64(j + 1), Jobs: []int{j}})
	}
	if err := Verify(in, s); err == nil || !strings.Contains(err.Error(), "too many distinct weights") {
		t.Errorf("got %v, want a refusal", err)
	}
}

func TestNoWitnessProvesABoundAboveTheOptimum(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	forSmallInstances(t, func(t *testing.T, in Instance, _ int, optimum int64) {
		found := solveAndVerify(t, in, Options{Timeout: ample}).Witness
		// Piling each job on one machine leaves room between the optimum and the makespan for a false bound.
		s, loads := Solution{LowerBound: optimum + 1}, make([]int64, in.Machines)
		copy(loads, in.Load)
		for _, job := range in.Jobs {
			s.Assignment = append(s.Assignment, []Share{{job.Eligible[0], job.Count}})
			loads[job.Eligible[0]] += job.Size * job.Count
		}
		s.Makespan = slices.Max(loads)
		for _, s.Witness = range []Witness{{}, found, randomWitness(random, in, 3), randomWitness(random, in, 1<<55)} {
			if Verify(in, s) == nil {
				t.Fatalf("%+v has the optimum %d, but %+v passed", in, optimum, s)
			}
		}
	})
}

func randomWitness(random *rand.Rand, in Instance, heaviest int64) Witness {
	var w Witness
	for j := range in.Jobs {
		if weight := random.Int64N(heaviest + 1); weight > 0 {
			w.Groups = append(w.Groups, WitnessGroup{Weight: weight, Jobs: []int{j}})
		}
	}
	return w
}
