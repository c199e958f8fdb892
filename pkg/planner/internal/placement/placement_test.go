package placement

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/modeltest"
)

// wander tries to add or move one random pod.
func wander(p *Placement, random *rand.Rand) {
	c, n := random.Int32N(int32(len(p.Classes))), random.Int32N(int32(len(p.Nodes)))
	if held := p.Held(n); len(held) > 0 && random.IntN(2) == 0 {
		pod, to := p.Lift(held[0].Class, n), random.Int32N(int32(len(p.Nodes)))
		if !p.Eligible(pod.Class, to) || !p.Fits(pod, to) {
			to = n
		}
		p.Put(pod, to)
	} else if p.Classes[c].Group == model.None {
		p.TryPut(c, n)
	}
}

func TestWhatFitsIsValidAndCanBeUndone(t *testing.T) {
	for seed := range uint64(100) {
		p, random := New(modeltest.Random(seed, 12, 8, 6)), rand.New(rand.NewPCG(seed, 1))
		for range 5 {
			before, mark := p.Save(), p.Mark()
			for range 30 {
				wander(p, random)
			}
			if err := Validate(p.Problem, p.Save()); err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
			if random.IntN(2) == 0 {
				if p.Undo(mark); !reflect.DeepEqual(p.Save(), before) {
					t.Fatalf("seed %d: undoing gives %v, want %v", seed, p.Save(), before)
				}
			}
		}
	}
}

func TestHeapsCatchUp(t *testing.T) {
	p, random := New(modeltest.Random(3, 200, 4, 200)), rand.New(rand.NewPCG(1, 1))
	for range 50 {
		for range 20 {
			wander(p, random)
		}
		for pool := range int32(len(p.Pools)) {
			heap, heat := p.Coolest(model.Memory, pool)
			for at, n := range heap {
				if heat[n] != p.Share(model.Memory, n) || heat[n] < heat[heap[max(0, at-1)/2]] {
					t.Fatalf("node %d of pool %d is out of place", n, pool)
				}
			}
		}
	}
}

func TestALimitClosesANodeThatEitherResourceHasAboveIt(t *testing.T) {
	b := modeltest.New(10, 10)
	b.Nodes[0].Used[model.Memory] = 6
	b.Add(9, 1, 0)
	p := New(b.Done())
	p.SetLimit(model.AtMost(model.Ratio{Num: 1, Den: 2}))
	under := []int{p.Copies(0, 0), p.Copies(0, 1)}
	if p.LiftLimit(); !slices.Equal(under, []int{0, 5}) || p.Copies(0, 0) != 10 {
		t.Errorf("room for %v under the limit, and for %d on the closed node after", under, p.Copies(0, 0))
	}
}

func TestValidateNamesEachFault(t *testing.T) {
	const plain, apart, skewed, follower, member = 0, 1, 2, 3, 4
	b := modeltest.New(4, 4, 4)
	b.Add(3, 2, 1, 0, 1)
	class := b.Add(2, 1, 0)
	class.Avoids = []int{b.Counter(class, 3)}
	class = b.Add(2, 1, 0)
	leaders := b.Counter(class, 3)
	class.Skews = []model.Skew{{Counter: leaders}}
	b.Add(1, 1, 0).Needs = []int{leaders}
	b.Add(2, 1, 0).Group, b.Groups = 0, []int{2}
	p := b.Done()
	for _, test := range []struct {
		fault          string
		ordered, other []Step
	}{
		{"", []Step{{skewed, 0}, {follower, 0}, {skewed, 1}}, []Step{{plain, 1}, {apart, 0}, {apart, 2}, {member, 2}, {member, 2}}},
		{"may not have", nil, []Step{{plain, 2}}},
		{"too little", nil, []Step{{plain, 0}, {plain, 0}, {plain, 0}}},
		{"3 are placed", nil, []Step{{member, 0}, {member, 1}, {member, 2}}},
		{"that it needs", nil, []Step{{member, 0}}},
		{"anti-affinity", nil, []Step{{apart, 0}, {apart, 0}}},
		{"topology spread", []Step{{skewed, 0}, {skewed, 0}}, nil},
		{"pod affinity", []Step{{follower, 0}, {skewed, 0}}, nil},
		{"the order", nil, []Step{{skewed, 0}}},
	} {
		built := New(p)
		for _, step := range slices.Concat(test.ordered, test.other) {
			built.apply(step.Class, step.Node, 1)
		}
		if err := Validate(p, Layout{built.Shares(), test.ordered}); (err == nil) != (test.fault == "") || err != nil && !strings.Contains(err.Error(), test.fault) {
			t.Errorf("got %v, want %q", err, test.fault)
		}
	}
	if err := Validate(p, Layout{New(p).Shares(), []Step{{skewed, 0}}}); err == nil {
		t.Error("an order may have a pod that is not placed")
	}
}
