package verify

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func heaviestByBruteForce(items []item, room int64) (heaviest int64) {
	if len(items) == 0 {
		return 0
	}
	for n := range min(items[0].count, room/items[0].size) + 1 {
		heaviest = max(heaviest, n*items[0].weight+heaviestByBruteForce(items[1:], room-n*items[0].size))
	}
	return heaviest
}

func TestTheExactKnapsackIsRightAndTheFractionalOneIsNeverLighter(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 3000 {
		items, room := make([]item, random.IntN(6)), random.Int64N(60)
		for i := range items {
			items[i] = item{size: 1 + random.Int64N(12), weight: 1 + random.Int64N(9), count: 1 + random.Int64N(6)}
		}
		slices.SortFunc(items, densestFirst)
		want, steps := heaviestByBruteForce(items, room), maxSteps
		if got, ok := exact(t.Context(), items, room, &steps); !ok || got != want {
			t.Fatalf("%v in %d: exact gives %d, want %d", items, room, got, want)
		}
		if got := fractional(items, room); got < want {
			t.Fatalf("%v in %d: fractional gives %d, below %d", items, room, got, want)
		}
	}
}

func TestTheExactKnapsackGivesUpAtItsLimits(t *testing.T) {
	steps := 3
	if _, ok := exact(t.Context(), []item{{size: 1, weight: 1, count: 100}}, 100, &steps); ok {
		t.Error("finished without steps")
	}
	steps = maxSteps
	if _, ok := exact(t.Context(), []item{{size: 1, weight: 1, count: 1e15}}, 1e15, &steps); ok {
		t.Error("kept more packings than allowed")
	}
}
