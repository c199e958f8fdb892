package verify

import (
	"cmp"
	"context"
	"math/bits"
)

// Exact knapsacks stop at these limits. The fractional knapsack then stands in, which
// is never lighter, so a limit can reject a true witness but cannot accept a false one.
const (
	maxSteps    = 1 << 27 // for all machines together
	maxPackings = 1 << 14 // kept at once for one machine
)

// item is count copies of a job. The total size and the total weight of all items fit an int64.
type item struct{ size, weight, count int64 }

func (a item) equal(b item) bool { return a.size == b.size && a.weight == b.weight }

// densestFirst orders by weight for each unit of size, and brings equal items together.
func densestFirst(a, b item) int {
	aHigh, aLow := bits.Mul64(uint64(a.weight), uint64(b.size))
	bHigh, bLow := bits.Mul64(uint64(b.weight), uint64(a.size))
	return cmp.Or(cmp.Compare(bHigh, aHigh), cmp.Compare(bLow, aLow), cmp.Compare(a.size, b.size))
}

// fractional returns the most weight that fits the room if one copy may be cut. The items are densest first.
func fractional(items []item, room int64) int64 {
	var unit, weight int64
	for _, it := range items {
		for rest := it.size; rest != 0; {
			unit, rest = rest, unit%rest
		}
	}
	if unit > 0 {
		room -= room % unit // whole copies fill a multiple of their common divisor
	}
	for _, it := range items {
		whole := min(it.count, room/it.size)
		weight += whole * it.weight
		room -= whole * it.size
		if whole < it.count {
			high, low := bits.Mul64(uint64(room), uint64(it.weight))
			part, _ := bits.Div64(high, low, uint64(it.size))
			return weight + int64(part)
		}
	}
	return weight
}

type packing struct{ size, weight int64 }

// exact returns the most weight that whole copies can put in the room, unless it meets a limit or ctx ends.
func exact(ctx context.Context, items []item, room int64, steps *int) (weight int64, ok bool) {
	best, spare := []packing{{}}, []packing(nil)
	for _, it := range items {
		// Bundles of 1, 2, 4, … copies and the rest add up to any number of copies.
		for left, n := min(it.count, room/it.size), int64(1); left > 0; n *= 2 {
			n = min(n, left)
			left -= n
			if *steps -= len(best); *steps < 0 || len(best) > maxPackings || ctx.Err() != nil {
				return 0, false
			}
			best, spare = extend(spare[:0], best, packing{n * it.size, n * it.weight}, room), best
		}
	}
	return best[len(best)-1].weight, true
}

// extend appends to out the packings of best, with and without the bundle, that fit the room
// and outweigh every smaller one. Both lists rise in size and in weight.
func extend(out, best []packing, bundle packing, room int64) []packing {
	keep := func(p packing) {
		if len(out) == 0 || p.weight > out[len(out)-1].weight {
			out = append(out, p)
		}
	}
	without := best
	for _, p := range best {
		if p.size > room-bundle.size {
			break
		}
		with := packing{p.size + bundle.size, p.weight + bundle.weight}
		for ; len(without) > 0 && without[0].size <= with.size; without = without[1:] {
			if without[0].size < with.size || without[0].weight > with.weight {
				keep(without[0])
			}
		}
		keep(with)
	}
	for _, p := range without {
		keep(p)
	}
	return out
}
