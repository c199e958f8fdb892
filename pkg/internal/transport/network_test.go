package transport

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

type instance struct {
	supply   []int64
	eligible [][]int32
	capacity []int64
}

func randomInstance(r *rand.Rand, scale int64) instance {
	in := instance{capacity: make([]int64, 1+r.IntN(8))}
	for t := range in.capacity {
		in.capacity[t] = r.Int64N(scale)
	}
	for range 1 + r.IntN(8) {
		var eligible []int32
		for t := range in.capacity {
			if r.IntN(3) == 0 {
				eligible = append(eligible, int32(t))
			}
		}
		in.supply = append(in.supply, r.Int64N(scale))
		in.eligible = append(in.eligible, eligible)
	}
	return in
}

// shortfall is the supply of some sources less the capacity of all their sinks.
func (in instance) shortfall(sources []int32) (shortfall int64, sinks []int32) {
	for _, s := range sources {
		shortfall += in.supply[s]
		sinks = append(sinks, in.eligible[s]...)
	}
	slices.Sort(sinks)
	sinks = slices.Compact(sinks)
	for _, t := range sinks {
		shortfall -= in.capacity[t]
	}
	return shortfall, sinks
}

// worstShortfall tries every set of sources. By Hall's theorem it is what a maximum flow leaves.
func (in instance) worstShortfall() (worst int64) {
	for set := range 1 << len(in.supply) {
		var sources []int32
		for s := range in.supply {
			if set>>s&1 == 1 {
				sources = append(sources, int32(s))
			}
		}
		shortfall, _ := in.shortfall(sources)
		worst = max(worst, shortfall)
	}
	return worst
}

// checkFeasible returns the supply that the flow in n leaves.
func (in instance) checkFeasible(t *testing.T, n *Network) (unshipped int64) {
	t.Helper()
	room := slices.Clone(in.capacity)
	used := 0
	for s, left := range in.supply {
		for i, amount := range n.Flow(s) {
			left -= amount
			used += int(min(amount, 1))
			room[in.eligible[s][i]] -= amount
			if amount < 0 || left < 0 || room[in.eligible[s][i]] < 0 {
				t.Fatalf("%+v: source %d has the infeasible flow %v", in, s, n.Flow(s))
			}
		}
		if got := n.Unshipped(s); got != left {
			t.Fatalf("%+v: Unshipped(%d) = %d, want %d", in, s, got, left)
		}
		unshipped += left
	}
	if got := n.UsedArcs(); got != used {
		t.Fatalf("%+v: UsedArcs() = %d, want %d", in, got, used)
	}
	return unshipped
}

func TestFlowIsMaximalAfterEveryChange(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for i := range 600 {
		scale := []int64{3, 20, 1 << 59}[i%3]
		in := randomInstance(r, scale)
		n := New(in.supply, in.eligible, in.capacity)
		for range 8 {
			unshipped, err := n.Maximize(t.Context())
			if want := in.worstShortfall(); err != nil || unshipped != want || in.checkFeasible(t, n) != want {
				t.Fatalf("%+v: Maximize() = %d, %v, want %d", in, unshipped, err, want)
			}
			sources, sinks := n.Cut()
			if shortfall, want := in.shortfall(sources); shortfall != unshipped || !slices.Equal(sinks, want) {
				t.Fatalf("%+v: the cut %v, %v is short by %d, want %d", in, sources, sinks, shortfall, unshipped)
			}
			source, sink := r.IntN(len(in.supply)), r.IntN(len(in.capacity))
			in.supply[source], in.capacity[sink] = r.Int64N(scale), r.Int64N(scale)
			n.SetSupply(source, in.supply[source])
			n.SetCapacity(sink, in.capacity[sink])
			in.checkFeasible(t, n)
		}
	}
}

func TestLoweringACapacityKeepsTheRestOfTheFlow(t *testing.T) {
	n := New([]int64{7}, [][]int32{{0, 1, 2}}, []int64{3, 2, 2})
	if _, err := n.Maximize(t.Context()); err != nil {
		t.Fatal(err)
	}
	n.SetCapacity(0, 1)
	n.SetCapacity(2, -5)
	if got, want := n.Flow(0), []int64{1, 2, 0}; !slices.Equal(got, want) {
		t.Errorf("Flow() = %v, want %v", got, want)
	}
}

func TestUnboundedCapacitiesDoNotOverflow(t *testing.T) {
	n := New([]int64{math.MaxInt64}, [][]int32{{0, 1, 2}}, []int64{1, math.MaxInt64, math.MaxInt64})
	if unshipped, err := n.Maximize(t.Context()); unshipped != 0 || err != nil {
		t.Errorf("Maximize() = %d, %v, want everything shipped", unshipped, err)
	}
}

func TestAPathMayCrossTheWholeNetwork(t *testing.T) {
	const length = 100_000
	in := instance{supply: slices.Repeat([]int64{1}, length), capacity: slices.Repeat([]int64{1}, length)}
	for s := range int32(length - 1) {
		in.eligible = append(in.eligible, []int32{s, s + 1})
	}
	in.eligible = append(in.eligible, []int32{0})
	n := New(in.supply, in.eligible, in.capacity)
	if unshipped, err := n.Maximize(t.Context()); unshipped != 0 || err != nil || in.checkFeasible(t, n) != 0 {
		t.Errorf("Maximize() = %d, %v, want everything shipped", unshipped, err)
	}
}

func TestACancelledRunCanBeResumed(t *testing.T) {
	n := New([]int64{2}, [][]int32{{0}}, []int64{2})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if unshipped, err := n.Maximize(ctx); unshipped != 2 || !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled Maximize() = %d, %v, want 2 and the context's error", unshipped, err)
	}
	if unshipped, err := n.Maximize(t.Context()); unshipped != 0 || err != nil {
		t.Errorf("resumed Maximize() = %d, %v, want everything shipped", unshipped, err)
	}
}
