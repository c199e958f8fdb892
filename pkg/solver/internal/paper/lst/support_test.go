package lst

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/makespan-scheduler/makespan/pkg/internal/transport"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/solvertest"
)

// scatteredFlow solves the Assignment LP while its supplies and capacities rise
// in small steps. That splits jobs over many machines, and so makes many cycles.
func scatteredFlow(t *testing.T, p *assign.Problem) *transport.Network {
	t.Helper()
	eligible := make([][]int32, len(p.Jobs))
	for j, job := range p.Jobs {
		eligible[j] = job.Eligible
	}
	flow := transport.New(make([]int64, len(p.Jobs)), eligible, make([]int64, len(p.Load)))
	for level, done := int64(1), false; !done; level++ {
		done = true
		for j, job := range p.Jobs {
			flow.SetSupply(j, min(level, job.Size*job.Count))
			done = done && level >= job.Size*job.Count
		}
		for machine := range p.Load {
			flow.SetCapacity(machine, 2*level)
		}
		unshipped, err := flow.Maximize(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		done = done && unshipped == 0
	}
	return flow
}

func fractionalLoads(p *assign.Problem, a assign.Assignment, g *support) []int64 {
	loads := p.Loads(a)
	for _, e := range g.edges {
		loads[e.share.Machine] += e.part
	}
	return loads
}

func TestCancellingCyclesKeepsEveryLoadAndRoundingAddsLessThanOneJob(t *testing.T) {
	const largest = 13
	r := rand.New(rand.NewPCG(1, 1))
	cancelled := 0
	for range 300 {
		p := solvertest.Random(r, solvertest.Shape{MaxMachines: 12, MaxJobs: 30, MaxEligible: 6, MaxCount: 3, Sizes: []int64{2, 7, 12, largest}})
		a, g := separate(p, scatteredFlow(t, p), 1)
		before := fractionalLoads(p, a, g)
		if err := g.cancelCycles(t.Context()); err != nil {
			t.Fatal(err)
		}
		if after := fractionalLoads(p, a, g); !slices.Equal(before, after) {
			t.Fatalf("%+v: cancelling changed the loads from %v to %v", p, before, after)
		}
		for _, e := range g.edges {
			if e.state == whole {
				cancelled++
			}
		}
		g.round(p, a)
		if err := solvertest.Check(p, a); err != nil {
			t.Fatalf("%+v: %v", p, err)
		}
		for machine, load := range p.Loads(a) {
			if load >= before[machine]+largest {
				t.Fatalf("%+v: rounding took machine %d from %d to %d", p, machine, before[machine], load)
			}
		}
	}
	if cancelled < 100 {
		t.Errorf("only %d edges were cancelled, too few to test anything", cancelled)
	}
}
