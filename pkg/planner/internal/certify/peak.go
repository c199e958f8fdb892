package certify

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
	// Leading is the balanced resource that is the harder to fit.
	Leading int
	// Quotas has, for each class, a fractional placement of Leading at Peak, rounded down.
	// It is nil when there is none.
	Quotas [][]Quota
}

// Quota is how many pods of a class go to a pool.
type Quota struct {
	Pool  int32
	Count int
}

// Overfull reports that the pods cannot all be placed.
func (floor Floor) Overfull() bool { return model.Full.Less(floor.Peak) }

// beyond is a peak that no real placement has.
var beyond = model.Ratio{Num: 2, Den: 1}

// Peak bounds the peak of any placement of counts[c] pods of each class c.
func Peak(ctx context.Context, p *model.Problem, counts []int) Floor {
	floor, resources := lonePod(p, counts), byPressure(p, counts)
	floor.Leading = resources[0]
	for _, resource := range resources {
		before := floor.Peak
		if quotas := floor.raise(ctx, p, counts, resource); resource == floor.Leading || before.Less(floor.Peak) {
			floor.Leading, floor.Quotas = resource, quotas
		}
	}
	return floor
}

// raise lifts the floor as far as one resource proves, and returns that resource's quotas.
func (floor *Floor) raise(ctx context.Context, p *model.Problem, counts []int, resource int) [][]Quota {
	units, sized := unitsFor(p, counts, resource)
	// For a single pod, lonePod is exact.
	if len(sized) == 0 || len(sized) == 1 && counts[sized[0]] == 1 {
		return nil
	}
	s := newStock(p, resource, p.LeastRequest(sized))
	prove := func(classes []int, unit int64) bool {
		c := newClaim(p, s, counts, classes, unit)
		if floor.Overfull() || !c.holds(model.AtMost(floor.Peak)) {
			return false
		}
		floor.Peak = c.lapse(floor.Peak)
		c.holds(model.Below(floor.Peak))
		floor.Witness = &c.Witness
		return true
	}
	prove(sized, units[0])

	// Each cut lifts the peak to where it lapses. The finest unit goes last, so
	// that its flow is the one at the final peak.
	f := flows{problem: p}
	var finest *shipment
	for _, unit := range append(units, units[0]) {
		for raised := true; raised && !floor.Overfull(); {
			raised = false
			if finest = f.ship(ctx, s, counts, model.AtMost(floor.Peak), unit); finest != nil && finest.short {
				for _, classes := range finest.violators() {
					raised = prove(classes, unit) || raised
				}
			}
		}
	}
	if finest == nil || finest.short || floor.Overfull() {
		return nil
	}
	return finest.quotas(p, resource, units[0])
}

// byPressure sorts the balanced resources by how full the cluster will be, the fullest leading.
func byPressure(p *model.Problem, counts []int) []int {
	pressure := map[int]float64{}
	for _, r := range p.Balanced {
		var added, used, capacity float64
		for c, count := range counts {
			added += float64(count) * float64(p.Classes[c].Request[r])
		}
		for _, node := range p.Nodes {
			used, capacity = used+float64(node.Used[r]), capacity+float64(node.Capacity[r])
		}
		if added > 0 {
			pressure[r] = (used + added) / max(1, capacity)
		}
	}
	return slices.SortedStableFunc(slices.Values(p.Balanced), func(a, b int) int { return cmp.Compare(pressure[b], pressure[a]) })
}

// lonePod is the highest peak that one pod causes by itself on its best node.
func lonePod(p *model.Problem, counts []int) Floor {
	// Most classes are done with at their first node. Past this many looks, the rest are skipped.
	const mostLooks = 2_000_000
	floor, looks := Floor{Peak: model.Empty}, 0
	for c, count := range counts {
		if count == 0 || looks > mostLooks {
			continue
		}
		request, best, resource := p.Classes[c].Request, beyond, p.Balanced[0]
		for n := range p.NodesOf(int32(c)) {
			looks++
			if load, r := p.LoadWith(n, request); load.Less(best) && p.Nodes[n].Copies(request) > 0 {
				if best, resource = load, r; !floor.Peak.Less(best) {
					break
				}
			}
		}
		if floor.Witness == nil || floor.Peak.Less(best) {
			floor = Floor{Peak: best, Witness: &Witness{Classes: []int{c}, Resource: resource, Unit: max(request[resource], 1), Need: int64(count)}}
		}
	}
	return floor
}

// unitsFor returns the units worth trying, finest leading, and the classes that have a size.
func unitsFor(p *model.Problem, counts []int, resource int) (units []int64, sized []int) {
	const mostSizes = 6
	var sizes []int64
	var divisor int64
	for c, count := range counts {
		if size := p.Classes[c].Request[resource]; count > 0 && size > 0 {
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
	if c.holds(model.AtMost(model.Full)) {
		return beyond
	}
	// Bisect to get close, then step through the exact peaks at which room grows.
	for low, high := from.Float(), 1.0; high-low > 1e-9; {
		middle := (low + high) / 2
		if guess := model.Near(middle); !c.holds(model.AtMost(guess)) {
			high = middle
		} else if low = middle; from.Less(guess) {
			from = guess
		}
	}
	for c.holds(model.AtMost(from)) {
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
			if room := k.room(model.AtMost(from)); room >= smallest {
				wanted = (room/c.Unit + 1) * c.Unit
			}
			if peak := model.RatioOf(k.used+wanted, k.capacity).Max(k.opens); from.Less(peak) && peak.Less(next) {
				next = peak
			}
		}
	}
	return next
}

func (s *shipment) quotas(p *model.Problem, resource int, unit int64) [][]Quota {
	quotas := make([][]Quota, len(p.Classes))
	for source, c := range s.classes {
		for i, flow := range s.network.Flow(source) {
			if count := flow / (p.Classes[c].Request[resource] / unit); count > 0 {
				quotas[c] = append(quotas[c], Quota{s.pools[source][i], int(count)})
			}
		}
	}
	return quotas
}
