package lazy

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/solvertest"
)

var job = solvertest.Job

// runAudited tries one guess under the auditor. It returns nil for a valid
// schedule within τ + R, and otherwise the failure test that ended the search.
func runAudited(t *testing.T, p *assign.Problem, params parameters, guess int64, seen *tally) error {
	t.Helper()
	a, err := audit(t, newSearch(p, params, guess), seen).run(t.Context())
	if errors.Is(err, errGuessTooLow) {
		return err
	}
	if err == nil {
		err = solvertest.Check(p, a)
	}
	if err != nil || p.Makespan(a) > guess+params.slack {
		t.Fatalf("%+v at the guess %d: %v, %v", p, guess, a, err)
	}
	return nil
}

// allow lets a job use more machines, which cannot raise the optimum.
func allow(p *assign.Problem, j int, machines ...int32) {
	p.Jobs[j] = job(p.Jobs[j].Size, p.Jobs[j].Count, append(machines, p.Jobs[j].Eligible...)...)
}

// tangledCascade is a cascade with a few more machines and choices.
func tangledCascade(r *rand.Rand, params parameters, depth int) *assign.Problem {
	p := solvertest.Cascade(params.small, params.big, params.slack, depth)
	p.Load = append(p.Load, make([]int64, r.IntN(3))...)
	for range r.IntN(len(p.Load)) {
		allow(p, r.IntN(len(p.Jobs)), int32(r.IntN(len(p.Load))))
	}
	return p
}

func TestTheSearchBuildsAsManyLayersAsItNeeds(t *testing.T) {
	params := newParameters(2, 8)
	for depth := range 4 {
		var seen tally
		p := solvertest.Cascade(params.small, params.big, params.slack, depth)
		if err := runAudited(t, p, params, params.big, &seen); err != nil || seen.mostLayers != depth+2 {
			t.Errorf("a cascade of depth %d took %d layers, and ended with %v", depth, seen.mostLayers, err)
		}
	}
}

func TestEachKindOfCollapse(t *testing.T) {
	params := newParameters(1, 10)
	cascade := func() *assign.Problem { return solvertest.Cascade(1, 10, params.slack, 1) }
	// The first big job also has an empty machine, which the first layer misses because one path is all it can have.
	shortcut := cascade()
	shortcut.Load = append(shortcut.Load, 0)
	allow(shortcut, 0, int32(len(shortcut.Load)-1))

	tests := []struct {
		name    string
		problem *assign.Problem
		want    tally
	}{
		{"a light machine relieves the first layer", solvertest.Cascade(1, 10, params.slack, 0), tally{mostLayers: 2, intoFirst: 1}},
		{"relieving a later layer makes that one collapse too", cascade(), tally{mostLayers: 3, intoFirst: 1, intoLater: 1, chained: 1}},
		{"the earliest layer is served first, and those between are skipped", shortcut, tally{mostLayers: 3, intoFirst: 1, skipping: 1}},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			var seen tally
			if err := runAudited(t, test.problem, params, 10, &seen); err != nil || seen != test.want {
				t.Errorf("the search met %+v and ended with %v, want %+v", seen, err, test.want)
			}
		})
	}
}

func TestEachFailureTest(t *testing.T) {
	// Every machine is blocked by a big job, and only one of those can move.
	const crowd = 500
	crowded := &assign.Problem{Load: make([]int64, crowd+1)}
	var hosts []int32
	for host := range int32(crowd) {
		hosts = append(hosts, host)
		crowded.Jobs = append(crowded.Jobs, job(10, 1, host))
	}
	allow(crowded, 0, crowd)
	crowded.Jobs = append(crowded.Jobs, job(1, 8*crowd+1, hosts...))

	twoMachines := func(jobs ...assign.Job) *assign.Problem { return &assign.Problem{Load: make([]int64, 2), Jobs: jobs} }
	tests := []struct {
		name    string
		problem *assign.Problem
		want    error
	}{
		{"two big jobs need one machine", twoMachines(job(10, 2, 0), job(1, 1, 1)), errNoMatching},
		{"pinned load leaves a big job no machine", &assign.Problem{Load: []int64{1, 0}, Jobs: []assign.Job{job(10, 1, 0), job(1, 1, 1)}}, errNoMatching},
		{"small jobs alone fill the first layer", twoMachines(job(10, 1, 1), job(1, 19, 0)), errNoBigMachine},
		{"the big job in the way cannot move", twoMachines(job(10, 1, 0), job(1, 9, 0)), errThinLayer},
		{"its other machine cannot shed small jobs", twoMachines(job(10, 1, 0, 1), job(1, 9, 0), job(1, 9, 1)), errThinLayer},
		{"one addable machine is too few for five hundred blocked ones", crowded, errThinLayer},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			if err := runAudited(t, test.problem, newParameters(1, 10), 10, &tally{}); !errors.Is(err, test.want) {
				t.Errorf("the search ended with %v, want %v", err, test.want)
			}
		})
	}
}

func TestOnlyAGuessBelowTheOptimumFails(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	outcomes := map[error]int{}
	for _, sizes := range [][2]int64{{1, 8}, {2, 9}, {3, 10}, {4, 9}, {2, 3}, {9, 10}} {
		small, big := sizes[0], sizes[1]
		for i := range int64(300) {
			p := solvertest.Random(r, solvertest.Shape{
				MaxMachines: 5, MaxJobs: 4, MaxEligible: 2, MaxCount: 2 * big / small, MaxPinned: i % 2 * big / 2, Sizes: []int64{small},
			})
			for range 1 + r.IntN(3) {
				p.Jobs = append(p.Jobs, job(big, 1, int32(r.IntN(len(p.Load))), int32(r.IntN(len(p.Load)))))
			}
			optimum := solvertest.Optimum(p)
			low, high := guessRange(p, big)
			matchable, _ := lowestMatchableGuess(t.Context(), p, big) // zero if there is none
			if low = max(low, matchable); low > optimum && optimum <= high {
				t.Fatalf("%+v: the guesses start at %d, above the optimum %d", p, low, optimum)
			}
			for guess := big; guess <= high; guess++ {
				err := runAudited(t, p, newParameters(small, big), guess, &tally{})
				if outcomes[err]++; err != nil && guess >= optimum {
					t.Fatalf("%+v: the guess %d fails with %q, but the optimum is %d", p, guess, err, optimum)
				}
			}
		}
	}
	if len(outcomes) != 4 {
		t.Errorf("the outcomes were %v, want success and each of the three failures", outcomes)
	}
}

func TestAGuessAtTheOptimumSucceedsThroughDeepTangledLayers(t *testing.T) {
	for seed, sizes := range [][2]int64{{1, 10}, {2, 8}, {33, 100}, {5, 10}} {
		t.Run(fmt.Sprintf("%d to %d", sizes[0], sizes[1]), func(t *testing.T) {
			r, params := rand.New(rand.NewPCG(uint64(seed), 2)), newParameters(sizes[0], sizes[1])
			var seen tally
			for i := range 60 {
				p := tangledCascade(r, params, 1+i%2)
				if err := runAudited(t, p, params, params.big, &seen); err != nil {
					t.Fatalf("%+v: %v", p, err)
				}
			}
			if seen.mostLayers < 4 || seen.intoLater == 0 || seen.skipping == 0 {
				t.Errorf("the searches met only %+v", seen)
			}
		})
	}
}

// thicket returns a problem whose first guess, params.big, leaves hosts full and
// most spares too loaded for a big job, with random choices between them. Its last
// job needs one of the first roots hosts.
func thicket(r *rand.Rand, params parameters, hosts, roots int) *assign.Problem {
	p := &assign.Problem{Load: make([]int64, 2*hosts)}
	anyHost := func() int32 { return int32(r.IntN(hosts)) }
	anySpare := func() int32 { return int32(hosts) + anyHost() }
	stuck := params.slack / params.small
	var first []int32
	for host := range int32(hosts) {
		p.Jobs = append(p.Jobs, job(params.big, 1, host, int32(hosts)+host, anySpare()), job(params.small, stuck, host))
		if int(host) < roots {
			first = append(first, host)
		}
	}
	for spare := int32(hosts); int(spare) < 2*hosts; spare++ {
		if r.IntN(8) == 0 {
			continue
		}
		for left := (params.big + params.slack) / params.small; left > 0; {
			count := min(left, 1+r.Int64N(stuck))
			p.Jobs = append(p.Jobs, job(params.small, count, spare, anyHost()))
			left -= count
		}
	}
	p.Jobs = append(p.Jobs, job(params.small, 1+r.Int64N(params.big), first...))
	return p
}

// With the paper's constants a reserved machine outlives a collapse only beside
// 160,000 big machines. The invariants hold for coarser ones too, though a guess
// may then fail without cause.
func TestInvariantsHoldWhileReservedMachinesWait(t *testing.T) {
	proved, coarse := newParameters(1, 10), newParameters(1, 10)
	coarse.growthShare, coarse.collapseShare = 0.35, 0.14
	// Few thickets make a reserved machine wait, and fewer then succeed. These seeds do.
	for seed, want := range map[uint64]error{146: nil, 300: nil, 2: errThinLayer, 7: errThinLayer} {
		var seen tally
		p := thicket(rand.New(rand.NewPCG(seed, 3)), coarse, 900, 22)
		if err := runAudited(t, p, coarse, coarse.big, &seen); !errors.Is(err, want) || seen.waiting == 0 {
			t.Errorf("seed %d: the search met %+v and ended with %v, want a wait and %v", seed, seen, err, want)
		}
		if err := runAudited(t, p, proved, proved.big, &tally{}); err != nil {
			t.Errorf("seed %d: with the paper's constants the search ends with %v", seed, err)
		}
	}
}

func TestLayersMatchTheLiteralDefinitionsOnRandomThickets(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	var seen tally
	outcomes := map[error]int{}
	for range 200 {
		params := newParameters(1+r.Int64N(5), 11+r.Int64N(10))
		outcomes[runAudited(t, thicket(r, params, 4+r.IntN(9), 1+r.IntN(2)), params, params.big, &seen)]++
	}
	if seen.mostLayers < 4 || seen.intoLater == 0 || outcomes[nil] == 0 || outcomes[errThinLayer] == 0 {
		t.Errorf("the searches met only %+v, and ended with %v", seen, outcomes)
	}
}

func TestTheBinarySearchEndsWithinROfTheOptimumOrOutOfRange(t *testing.T) {
	// Idle machines keep the first guess at 100, and the rest of the load shares machine 0.
	for copies := int64(1); copies < 200; copies++ {
		p := &assign.Problem{Load: make([]int64, 4), Jobs: []assign.Job{job(100, 1, 0), job(1, copies, 0), job(1, 100, 0, 1, 2)}}
		optimum, slack := 100+copies, Slack(1, 100)
		a, err := Solve(t.Context(), p, 1, 100)
		if optimum-slack >= 200 {
			if !errors.Is(err, ErrOutOfRange) {
				t.Errorf("with the optimum %d, Solve fails with %v, want %v", optimum, err, ErrOutOfRange)
			}
			continue
		}
		// Each guess from optimum − R up succeeds, and the search must find the lowest.
		if want := max(optimum, 100+slack); err != nil || p.Makespan(a) > want {
			t.Errorf("with the optimum %d, Solve gives %d, %v, want at most %d", optimum, p.Makespan(a), err, want)
		}
	}
}
