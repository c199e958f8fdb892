package bound

import (
	"cmp"
	"context"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// Floor is a peak that no placement of some pods can go below.
type Floor struct {
	Peak model.Ratio
	// Witness holds at every lower peak. It is nil if there are no pods.
	Witness *Witness
	// Quotas has, for each class, a fractional placement at Peak rounded down.
	// It is nil when there is none.
	Quotas [][]Quota
}

// Quota is how many pods of a class go to a pool.
type Quota struct {
	Pool  int32
	Count int
}

// Overfull reports that the pods cannot all be placed.
func (f Floor) Overfull() bool { return model.Full.Less(f.Peak) }

// beyond is a peak that no real placement has.
var beyond = model.Ratio{Num: 2, Den: 1}

// Peak bounds the peak of any placement of counts[c] pods of each class c.
func Peak(ctx context.Context, p *model.Problem, counts []int) Floor {
	s := newStock(p, model.Balanced)
	floor := lonePod(p, s, counts)
	units, sized := unitsFor(p, counts)
	if len(sized) == 0 {
		return floor
	}
	raise := func(classes []int, unit int64) bool {
		c := newClaim(p, s, counts, classes, unit)
		if !c.holds(floor.Peak.Of) {
			return false
		}
		floor.Peak = c.lapse(floor.Peak)
		c.holds(floor.Peak.Under)
		floor.Witness = &c.Witness
		return true
	}
	raise(sized, units[0])

	// Each cut lifts the peak to where it lapses. The finest unit goes last, so
	// that its flow is the one at the final peak.
	f := flows{problem: p}
	var finest *shipment
	for _, unit := range append(units, units[0]) {
		for raised := true; raised && !floor.Overfull(); {
			raised = false
			if finest = f.ship(ctx, s, counts, floor.Peak.Of, unit); finest != nil && finest.short {
				for _, classes := range finest.violators() {
					raised = raise(classes, unit) || raised
				}
			}
		}
	}
	if finest != nil && !finest.short && !floor.Overfull() {
		floor.Quotas = finest.quotas(p, units[0])
	}
	return floor
}

// lonePod is the highest peak that one pod causes by itself on its best node.
func lonePod(p *model.Problem, s *stock, counts []int) Floor {
	coolest := make([]kind, len(s.pools))
	for pool, kinds := range s.pools {
		coolest[pool] = slices.MinFunc(kinds, func(a, b kind) int { return cmp.Compare(a.used, b.used) })
	}
	floor := Floor{Peak: model.Empty}
	for c, count := range counts {
		if count == 0 {
			continue
		}
		size, best := p.Classes[c].Size(), beyond
		for _, pool := range p.Classes[c].Pools {
			if peak := model.RatioOf(coolest[pool].used+size, coolest[pool].capacity); peak.Less(best) {
				best = peak
			}
		}
		if floor.Witness == nil || floor.Peak.Less(best) {
			floor = Floor{Peak: best, Witness: &Witness{Classes: []int{c}, Resource: model.Balanced, Unit: max(size, 1), Need: int64(count)}}
		}
	}
	return floor
}

// unitsFor returns the units worth trying, finest leading, and the classes that have a size.
func unitsFor(p *model.Problem, counts []int) (units []int64, sized []int) {
	const mostSizes = 6
	var sizes []int64
	var divisor int64
	for c, count := range counts {
		if size := p.Classes[c].Size(); count > 0 && size > 0 {
			sized, sizes = append(sized, c), append(sizes, size)
			for size != 0 {
				divisor, size = size, divisor%size
			}
		}
	}
	slices.Sort(sizes)
	sizes = slices.Compact(sizes)
	units = []int64{divisor}
	for i := len(sizes) - 1; i >= 0; i -= (len(sizes) + mostSizes - 1) / mostSizes {
		if sizes[i] != divisor {
			units = append(units, sizes[i])
		}
	}
	return units, sized
}

// lapse returns the lowest peak at which the claim, which holds at from, fails.
func (c *claim) lapse(from model.Ratio) model.Ratio {
	if c.holds(model.Full.Of) {
		return beyond
	}
	// Bisect to get close, then step through the exact peaks at which room grows.
	for low, high := from.Float(), 1.0; high-low > 1e-9; {
		middle := (low + high) / 2
		if guess := model.Near(middle); !c.holds(guess.Of) {
			high = middle
		} else if low = middle; from.Less(guess) {
			from = guess
		}
	}
	for c.holds(from.Of) {
		from = c.nextGain(from)
	}
	return from
}

// nextGain is the lowest peak above from at which some node may have another unit.
func (c *claim) nextGain(from model.Ratio) model.Ratio {
	next := model.Full
	for pool, smallest := range c.smallest {
		if smallest == 0 {
			continue
		}
		for _, k := range c.stock.pools[pool] {
			wanted := smallest
			if room := from.Of(k.capacity) - k.used; room >= smallest {
				wanted = (room/c.Unit + 1) * c.Unit
			}
			if peak := model.RatioOf(k.used+wanted, k.capacity); from.Less(peak) && peak.Less(next) {
				next = peak
			}
		}
	}
	return next
}

func (s *shipment) quotas(p *model.Problem, unit int64) [][]Quota {
	quotas := make([][]Quota, len(p.Classes))
	for source, c := range s.classes {
		for i, flow := range s.network.Flow(source) {
			if count := flow / (p.Classes[c].Size() / unit); count > 0 {
				quotas[c] = append(quotas[c], Quota{s.pools[source][i], int(count)})
			}
		}
	}
	return quotas
}
