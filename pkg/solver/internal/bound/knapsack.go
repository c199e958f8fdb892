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
	taken  packing // on the current branch
	best   packing
	weight float64 // of best
	nodes  int
	// passed marks the sizes of which the branch has left out a copy. It need
	// take no later item of such a size, as that copy would be at least as heavy.
	passed []bool
}

type item struct {
	job, sizeIndex  int32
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
	k.best, k.weight, k.nodes = k.best[:0], 0, 0
	k.branch(k.items, room, 0)
	return k.best
}

func (k *knapsack) branch(items []item, room int64, weight float64) {
	k.nodes++
	for len(items) > 0 && (k.passed[items[0].sizeIndex] || items[0].size > room) {
		items = items[1:]
	}
	if len(items) == 0 {
		if weight > k.weight {
			k.best, k.weight = append(k.best[:0], k.taken...), weight
		}
		return
	}
	it, depth := &items[0], len(k.taken)
	for n := min(it.count, room/it.size); n >= 0 && k.nodes < knapsackNodes+len(k.items); n-- {
		left, gained := room-n*it.size, weight+float64(n)*it.weight
		k.passed[it.sizeIndex] = n < it.count
		if gained+k.fractional(items[1:], left) <= k.weight {
			break // fewer copies of the densest item only lower this estimate
		}
		if n > 0 {
			k.taken = append(k.taken, portion{it.job, n})
		}
		k.branch(items[1:], left, gained)
		k.taken = k.taken[:depth]
	}
	k.passed[it.sizeIndex] = false
}

// fractional bounds the weight that the items can add in a room, by cutting the last copy.
func (k *knapsack) fractional(items []item, room int64) (weight float64) {
	for i := range items {
		it := &items[i]
		if k.passed[it.sizeIndex] {
			continue
		}
		if it.size*it.count >= room {
			return weight + float64(room)*it.density
		}
		weight, room = weight+float64(it.count)*it.weight, room-it.size*it.count
	}
	return weight
}
