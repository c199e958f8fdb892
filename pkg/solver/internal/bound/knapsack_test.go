package bound

import (
	"math/rand/v2"
	"testing"
)

func heaviestByBruteForce(items []item, room int64) (heaviest float64) {
	if len(items) == 0 {
		return 0
	}
	for n := range min(items[0].count, room/items[0].size) + 1 {
		heaviest = max(heaviest, float64(n)*items[0].weight+heaviestByBruteForce(items[1:], room-n*items[0].size))
	}
	return heaviest
}

func TestTheKnapsackAgreesWithBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	k := knapsack{passed: make([]bool, 4)}
	for range 3000 {
		weights, room := make([]float64, random.IntN(7)), random.Int64N(50)
		k.items = k.items[:0]
		for j := range weights {
			weights[j] = float64(1 + random.IntN(20))
			sizeIndex := random.Int32N(4)
			size := int64(2 + 3*sizeIndex)
			k.items = append(k.items, item{int32(j), sizeIndex, size, 1 + random.Int64N(3), weights[j], weights[j] / float64(size)})
		}
		if got, want := k.solve(room).weigh(weights), heaviestByBruteForce(k.items, room); got != want {
			t.Fatalf("%v in %d: got %v, want %v", k.items, room, got, want)
		}
	}
}
