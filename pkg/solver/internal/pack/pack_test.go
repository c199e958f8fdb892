package pack

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/solvertest"
)

// piled returns the layout that has every job on its first machine.
func piled(p *Part) *Layout {
	l := emptyLayout(p)
	for j, job := range p.Jobs {
		l.add(p.firstArc[j], job.Count)
	}
	return l
}

func splittable(p *assign.Problem, limit int64) bool {
	return slices.Max(p.Load) <= limit && !slices.ContainsFunc(p.Jobs, func(job assign.Job) bool {
		return !slices.ContainsFunc(job.Eligible, func(machine int32) bool { return p.Load[machine]+job.Size <= limit })
	})
}

func TestSplittingAndTheExactSearchAgreeWithBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	shape := solvertest.Shape{MaxMachines: 5, MaxJobs: 8, MaxEligible: 4, MaxCount: 2, MaxPinned: 10, Sizes: []int64{4, 6, 9, 14}}
	ruledOut := 0
	for range 600 {
		p := solvertest.Random(random, shape)
		optimum := solvertest.Optimum(p)
		for _, limit := range []int64{optimum - 1, optimum} {
			if !splittable(p, limit) {
				continue
			}
			a, parts := Split(p, limit)
			possible := true
			for _, part := range parts {
				copies, impossible := searchExactly(t.Context(), part, random, 1e9)
				l := piled(part)
				l.set(copies)
				l.WriteTo(a)
				possible = possible && !impossible
			}
			if err := solvertest.Check(p, a); err != nil {
				t.Fatal(err)
			}
			if possible != (limit == optimum) || possible && p.Makespan(a) > limit {
				t.Fatalf("%+v at %d: possible %v with makespan %d, but the optimum is %d", p, limit, possible, p.Makespan(a), optimum)
			}
			if !possible {
				ruledOut++
			}
		}
	}
	if ruledOut < 100 {
		t.Errorf("only %d limits were ruled out", ruledOut)
	}
}

func TestAnExactSearchThatRunsOutOfWorkClaimsNothing(t *testing.T) {
	_, parts := Split(&assign.Problem{Load: make([]int64, 2), Jobs: []assign.Job{solvertest.Job(2, 3, 0, 1), solvertest.Job(3, 2, 0, 1)}}, 6)
	if copies, impossible := searchExactly(t.Context(), parts[0], rand.New(rand.NewPCG(1, 1)), 1); copies != nil || impossible {
		t.Errorf("got %v, impossible %v", copies, impossible)
	}
}

func TestEachMethodAloneFitsAPlantedPartThatTheFlowCannot(t *testing.T) {
	for name, method := range map[Method]func(*Search, *rand.Rand){
		Descent: func(s *Search, _ *rand.Rand) { s.Descend(t.Context(), 1e6) },
		Walk:    func(s *Search, random *rand.Rand) { newWalk(s.Layout, random).run(t.Context(), 1e7) },
		Exact:   func(s *Search, _ *rand.Rand) { s.exact(t.Context(), 100) },
		Beliefs: func(s *Search, random *rand.Rand) { hardenAndRound(t, s, random) },
	} {
		t.Run(string(name), func(t *testing.T) {
			random, needed, fitted := rand.New(rand.NewPCG(2, 2)), 0, 0
			for range 30 {
				p := solvertest.Planted(random, solvertest.Plan{Machines: 20, Small: 1, Big: 5, Level: 17, Decoys: 3})
				a, parts := Split(p, 17)
				for _, part := range parts {
					s := NewSearch(piled(part))
					if s.Reflow(t.Context()); !s.Fits() {
						needed++
						if method(s, random); s.Fits() {
							fitted++
						}
					}
					s.WriteTo(a)
				}
				if err := solvertest.Check(p, a); err != nil {
					t.Fatal(err)
				}
			}
			if needed < 20 || 2*fitted < needed {
				t.Errorf("fitted %d of %d parts", fitted, needed)
			}
		})
	}
}

func hardenAndRound(t *testing.T, s *Search, random *rand.Rand) {
	b := newBeliefs(s.Part, random)
	for sweep := range 60 {
		for machine := range s.Room {
			b.update(machine)
		}
		b.reinforce(min(1, float64(sweep)/40))
	}
	b.round(s.Layout)
	s.smallest.place(t.Context(), s.Layout)
}

func TestAChainPassesJobsOfFallingSizeToTheOnlyFreeRoom(t *testing.T) {
	p := &Part{Room: []int64{8, 9, 7, 5}, Jobs: []assign.Job{
		solvertest.Job(9, 1, 0, 1), solvertest.Job(7, 1, 1, 2), solvertest.Job(5, 1, 2, 3),
	}}
	p.index()
	c := chains{Layout: piled(p), least: make([]int64, len(p.Room))}
	if found, _ := c.relieve(0, 0); !found || !slices.Equal(c.free, []int64{8, 0, 0, 0}) {
		t.Errorf("found %v, leaving the free room %v", found, c.free)
	}
}

func TestAChainMovesAsManyCopiesAsHelpAndFit(t *testing.T) {
	// Each copy of size 101 that leaves machine 0 sends one of size 100 from machine 1 to machine 2.
	for name, c := range map[string]struct {
		over, middle, last, copies, want int64
	}{
		"the overload ends":             {over: 1000, middle: 50, last: 1e6, copies: 80, want: 10},
		"a machine on the way fills up": {over: 1e6, middle: 50, last: 1e6, copies: 80, want: 50},
		"the last machine fills up":     {over: 1e6, middle: 50, last: 750, copies: 80, want: 7},
		"the copies run out":            {over: 1e6, middle: 50, last: 1e6, copies: 20, want: 20},
	} {
		t.Run(name, func(t *testing.T) {
			p := &Part{
				Room: []int64{101e6 - c.over, 100*c.copies + c.middle, c.last},
				Jobs: []assign.Job{solvertest.Job(101, 1e6, 0, 1), solvertest.Job(100, c.copies, 1, 2)},
			}
			p.index()
			chain := chains{Layout: piled(p), least: make([]int64, len(p.Room))}
			chain.relieve(0, 0)
			if want := []int64{1e6 - c.want, c.want, c.copies - c.want, c.want}; !slices.Equal(chain.copies, want) {
				t.Errorf("the copies on the arcs are %v, want %v", chain.copies, want)
			}
		})
	}
}
