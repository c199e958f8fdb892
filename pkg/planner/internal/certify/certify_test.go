package certify

import (
	"slices"
	"testing"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/modeltest"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
)

func TestNoPlacementIsBelowTheFloorAndMostMeetIt(t *testing.T) {
	placeable, tight := 0, 0
	for seed := range uint64(150) {
		p := modeltest.Random(seed, 3, 3, 3).With(func(_ int32, class *model.Class) { class.Rules = model.Rules{} })
		counts, _ := p.Placeable()
		placed, optimum := placement.New(p), beyond
		for shares := range modeltest.Shares(p) {
			if placed.Restore(placement.Layout{Shares: shares}); placed.Complete() && placement.Validate(p, placed.Save()) == nil && placed.Peak().Less(optimum) {
				optimum = placed.Peak()
			}
		}
		floor := Peak(t.Context(), p, counts)
		if optimum.Less(floor.Peak) || optimum != beyond && Overfull(t.Context(), p) {
			t.Errorf("seed %d: the floor is %v, and the optimum %v", seed, floor.Peak, optimum)
		}
		if optimum != beyond {
			if placeable++; floor.Peak.Compare(optimum) == 0 {
				tight++
			}
		}
	}
	if placeable < 100 || 2*tight < placeable {
		t.Errorf("the floor is the optimum of %d in %d problems", tight, placeable)
	}
}

func TestANodeWhoseMemoryIsHighHasNoRoomForCPUBelowThat(t *testing.T) {
	b := modeltest.New(100, 100)
	b.Nodes[0].Used[model.Memory] = 70
	b.Add(6, 10, 0)
	if floor := Peak(t.Context(), b.Done(), []int{6}); floor.Peak.Float() != 0.6 || floor.Leading != model.CPU {
		t.Errorf("floor: %+v", floor)
	}
}

func TestAShortageNamesOnlyTheRivals(t *testing.T) {
	b := modeltest.New(4, 4, 4)
	b.Add(1, 3, 0, 0)
	b.Add(1, 3, 0, 0)
	b.Add(1, 3, 0, 1, 2)
	if witness := Shortages(t.Context(), b.Done(), []int{1})[1]; witness == nil || !slices.Equal(witness.Classes, []int{0, 1}) || witness.Have != 1 {
		t.Errorf("witness: %+v", witness)
	}
}

func TestAnOfferIsKeptOnlyWithinItsSlack(t *testing.T) {
	b := modeltest.New(100, 100)
	b.Add(2, 40, 0)
	offer := Offer{Resource: model.CPU, Guess: 0.4, Slack: 20, Big: 40, TwoSizes: true}
	p := b.Done()
	for peak, want := range map[float64]Promise{0.6: TwoSizes, 0.61: AnySizes, 0.8: AnySizes, 0.81: NoPromise} {
		if got := offer.Kept(p, []int{2}, peak); got != want {
			t.Errorf("a peak of %v keeps promise %v, want %v", peak, got, want)
		}
	}
}
