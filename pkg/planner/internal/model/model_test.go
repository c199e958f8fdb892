package model_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/modeltest"
)

func TestAPoolIsNodesThatNoClassOrCoarseWishTellsApart(t *testing.T) {
	for seed := range uint64(50) {
		p := modeltest.Random(seed, 40, 6, 3)
		for c := range p.Classes {
			class := &p.Classes[c]
			for i, pool := range p.Pools {
				leader, fits := pool.Nodes[0], false
				for _, n := range pool.Nodes {
					fits = fits || class.Eligible.Has(n) && p.Nodes[n].Copies(class.Request) > 0
					alike := class.Eligible.Has(n) == class.Eligible.Has(leader) && class.TierCost(n) == class.TierCost(leader)
					for _, stake := range class.Stakes {
						counter := p.Counters[p.Wishes[stake.Wish].Counted]
						alike = alike && (!counter.Coarse() || counter.Domain[n] == counter.Domain[leader])
					}
					if !alike {
						t.Fatalf("seed %d: class %d tells nodes %d and %d apart", seed, c, leader, n)
					}
				}
				if fits != slices.Contains(class.Pools, int32(i)) {
					t.Fatalf("seed %d: class %d fits pool %d: %v, but has pools %v", seed, c, i, fits, class.Pools)
				}
			}
		}
	}
}

func TestSparseAndDenseCountsAgreeWithASlice(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, domains := range []int{3, 1100} {
		counts, plain := model.NewCounts(domains), make([]int32, domains)
		for step := range 20 * domains {
			domain, delta := random.Int32N(int32(domains)), int32(1)
			if plain[domain] > 0 && random.IntN(4) == 0 {
				delta = -1
			}
			if plain[domain] += delta; counts.Add(domain, delta) != plain[domain] {
				t.Fatalf("domain %d of %d is at %d, want %d", domain, domains, counts.Of(domain), plain[domain])
			}
			if step%97 == 0 {
				clone := counts.Clone()
				lowest, have := clone.Lowest()
				if want := slices.Min(plain); lowest != want || have != len(slices.DeleteFunc(slices.Clone(plain), func(count int32) bool { return count != want })) {
					t.Fatalf("the lowest of %d domains is %d in %d of them, want %d", domains, lowest, have, want)
				}
			}
		}
	}
}

func TestPreferredKeepsAClassToThePoolsThatItLikesAsWellAsItsOwn(t *testing.T) {
	b := modeltest.New(4, 4, 4)
	b.Add(1, 1, 1).Tiers = []model.Tier{{Nodes: b.Set(1, 2), Cost: 1}, {Nodes: b.Set(2), Cost: 1}}
	p := b.Done()
	for node, want := range []int{1, 2, 3} {
		if got := p.Preferred([][]model.Share{{{Node: int32(node), Count: 1}}}).Classes[0].Breadth; got != want {
			t.Errorf("on node %d it keeps %d nodes, want %d", node, got, want)
		}
	}
}

func TestALimitIsExact(t *testing.T) {
	third := model.Ratio{Num: 1, Den: 3}
	if got := []int64{model.AtMost(third).Of(9), model.Below(third).Of(9), model.Below(third).Of(10), model.AtMost(third).Of(3 << 60)}; !slices.Equal(got, []int64{3, 2, 3, 1 << 60}) {
		t.Errorf("got %v", got)
	}
}
