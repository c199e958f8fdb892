package bound

import (
	"cmp"
	"slices"
)

// knapsackNodes bounds one search. Beyond it the best packing so far stands in for the best one.
const knapsackNodes = 2000

// knapsack finds the heaviest set of copies that fits a room, by branch and bound.
type knapsack struct {
	items  []item
	taken  []int64 // for each item, on the current branch
	best   packing
	weight float64 // of best
	nodes  int
}

type item struct {
	job             int32
	size, count     int64
	weight, density float64
}

// packing is what one machine holds.
type packing []portion

type portion struct {
	job   int32
	count int64
}

func (p packing) weigh(weights []float64) (total float64) {
	for _, held := range p {
		total += weights[held.job] * float64(held.count)
	}
	return total
}

// solve packs the items into the room. The result is valid until the next call.
func (k *knapsack) solve(room int64) packing {
	slices.SortFunc(k.items, func(a, b item) int {
		if a.density > b.density {
			return -1
		}
		if a.density < b.density {
			return 1
		}
		return cmp.Compare(a.job, b.job)
	})
	k.taken, k.best, k.weight, k.nodes = k.taken[:0], k.best[:0], 0, 0
	k.branch(room, 0)
	return k.best
}

func (k *knapsack) branch(room int64, weight float64) {
	k.nodes++
	depth := len(k.taken)
	if depth == len(k.items) || room == 0 {
		if weight > k.weight {
			k.keep(weight)
		}
		return
	}
	it := &k.items[depth]
	var nextDensity float64
	if depth+1 < len(k.items) {
		nextDensity = k.items[depth+1].density
	}
	for n := min(it.count, room/it.size); n >= 0 && k.nodes < knapsackNodes+len(k.items); n-- {
		left, gained := room-n*it.size, weight+float64(n)*it.weight
		if gained+float64(left)*nextDensity <= k.weight {
			return // fewer copies of a denser item only lower this estimate
		}
		k.taken = append(k.taken, n)
		k.branch(left, gained)
		k.taken = k.taken[:depth]
	}
}

func (k *knapsack) keep(weight float64) {
	k.best, k.weight = k.best[:0], weight
	for i, n := range k.taken {
		if n > 0 {
			k.best = append(k.best, portion{k.items[i].job, n})
		}
	}
}
