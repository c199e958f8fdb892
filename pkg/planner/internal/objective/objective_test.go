package objective

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/budget"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/modeltest"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
)

func TestPricesAddUpToTheTotalAndAreNeverBelowTheirBounds(t *testing.T) {
	for seed := range uint64(100) {
		p, random := placement.New(modeltest.Random(seed, 20, 8, 12)), rand.New(rand.NewPCG(seed, 1))
		o := New(p, Aims{Preferences: true, Bands: slices.Repeat([]Band{{1, 4, 1, 3}}, len(p.Wishes)), Ceiling: &Parts{}, Careful: true})
		sum := Bill{o.Score().Costs, o.Parts()}
		for range 100 {
			c, n := random.Int32N(8), random.Int32N(20)
			bill, least, floor := o.Bill(c, n), o.LeastCost(c, p.Nodes[n].Pool), o.CostFloor(c)
			if !p.TryPut(c, n) {
				continue
			}
			if sum.Add(bill); sum != (Bill{o.Score().Costs, o.Parts()}) || bill.Compare(&least) < 0 || bill.Compare(&floor) < 0 {
				t.Fatalf("seed %d: paid %v of at least %v and %v, which makes %v, and the total is %v", seed, bill, least, floor, sum, o.Parts())
			}
		}
	}
}

func TestPricingDoesNotAllocate(t *testing.T) {
	o := New(placement.New(modeltest.Random(1, 2000, 12, 3)), Aims{Preferences: true, Afresh: true})
	if allocations := testing.AllocsPerRun(10, func() {
		for c := range int32(12) {
			o.Price(c, 1500)
		}
	}); allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestTheChooserFindsWhatALookAtEveryNodeFinds(t *testing.T) {
	for seed := range uint64(60) {
		p := placement.New(modeltest.Random(seed, 30, 5, 45))
		o := New(p, Aims{Preferences: true, HeldPeak: seed%2 == 0})
		chooser := o.NewChooser(budget.New(t.Context(), 0), true)
		for _, c := range p.Queue {
			pod, got := placement.NewPod(c), chooser.Cheapest(placement.NewPod(c), p.Classes[c].Pools)
			for n := range p.NodesOf(c) {
				if !p.Fits(pod, n) {
					continue
				}
				if got == model.None {
					t.Fatalf("seed %d: class %d fits node %d", seed, c, n)
				}
				// Pods that ask for each other make nodes cheaper as they go, which a surcharge may miss.
				if price, chosen := o.Price(c, n), o.Price(c, got); price.compareUpTo(len(o.costs)+1, &chosen) < 0 && chosen[0]-price[0]+chosen[1]-price[1] > 1e-9 && o.CostFloor(c)[0] >= 0 {
					t.Fatalf("seed %d: class %d pays %v on node %d, and would pay %v on %d", seed, c, chosen, got, price, n)
				}
			}
			if got != model.None {
				p.Put(pod, got)
			}
		}
	}
}

func TestABandMakesEverySpreadWithinItCostTheSame(t *testing.T) {
	cost := func(band Band, counts ...int32) (total float64) {
		for _, count := range counts {
			total += band.total(&model.Wish{Weight: 1, Points: 100}, count)
		}
		return total
	}
	band := Band{Low: 2, High: 5}
	if even := cost(band, 3, 3, 3); cost(band, 5, 2, 2) != even || cost(band, 4, 4, 1) <= even || cost(band, 6, 3, 2) <= cost(band, 5, 4, 2) || cost(Band{}, 4, 3, 2) <= cost(Band{}, 3, 3, 3) {
		t.Error("a spread is dearer within the band, or no dearer outside it")
	}
	band.Floor, band.Cap = 2, 5
	if even := cost(band, 3, 3, 3); cost(band, 5, 2, 2) != even || cost(band, 4, 4, 1) < even+100 || cost(band, 6, 3, 2) < cost(band, 5, 4, 2)+100 {
		t.Error("crossing a fence costs less than all of the plugin's points")
	}
}

func TestOnlyALargeWorkloadLeans(t *testing.T) {
	b := modeltest.New(100, 100)
	b.Spread(b.Add(fewReplicas, 1, 1), 2, 1)
	b.Spread(b.Add(10, 1, 1), 2, 1)
	p := placement.New(b.Done())
	p.Restore(placement.Layout{Shares: [][]model.Share{{{Node: 0, Count: fewReplicas}}, {{Node: 0, Count: 7}, {Node: 1, Count: 3}}}})
	if got := Bands(p); !slices.Equal(got, []Band{{0, 0, 0, 8}, {3, 7, 3, 7}}) {
		t.Errorf("bands: %v", got)
	}
}

func TestScoresCompareInOrder(t *testing.T) {
	half := model.Ratio{Num: 1, Den: 2}
	falling := []Score{
		{[]int{0, 9}, 9, Price{9}, model.Full},
		{[]int{1, 1}, 0, Price{9}, model.Full},
		{[]int{1, 1}, 1, Price{1}, model.Full},
		{[]int{1, 1}, 1, Price{2}, half},
		{[]int{1, 1}, 1, Price{2}, model.Full},
	}
	for i := 1; i < len(falling); i++ {
		if !falling[i-1].Beats(&falling[i]) || falling[i].Beats(&falling[i-1]) || falling[i].Beats(&falling[i]) {
			t.Errorf("scores %d and %d are out of order", i-1, i)
		}
	}
}
