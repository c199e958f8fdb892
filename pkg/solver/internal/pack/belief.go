package pack

import (
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// Odds stay within these, so that no belief is final and their products stay in range.
	leastOdds, mostOdds = 1e-9, 1e9
	leastBias           = 1e-6
	// leastWasteRatio keeps a little belief in wasted room even when there is none to waste.
	leastWasteRatio  = 0.01
	leastWasteWeight = 1e-60
)

// beliefs estimates, for each arc, the share of all packings that use it, by belief
// propagation between jobs and machines. A machine weighs every set of jobs that fits it, so
// the estimates know about integrality. That finds packings that have no room to spare,
// where a search that moves a few jobs at a time gets lost.
type beliefs struct {
	*Part
	// opinions has an entry for each arc.
	opinions []opinion
	// candidates has, for each machine, the jobs that may come.
	candidates [][]candidate
	// wasteWeight weighs a machine's packing by the room that it leaves.
	wasteWeight []float64

	// Scratch space of one machine's update.
	offers       []offer
	before, rest []float64
}

type opinion struct {
	// want is the odds that the machine takes a copy, going by its other jobs.
	want float64
	// bias is how far reinforcement has committed the job to the arc.
	bias float64
}

// candidate repeats what an update needs to know of an arc and its job. Looking
// that up in the part would miss the cache, and take longer than the arithmetic.
type candidate struct {
	arc, firstArc, endArc int32
	size, count           int32 // at most maxMachineCost
}

// offer is one copy of a job, with the chance that it comes to the machine, going by its other machines.
type offer struct {
	arc    int32
	size   int
	chance float64
}

// sweepCost returns about how many multiplications a sweep takes, in all and on the dearest machine.
func sweepCost(p *Part) (total, dearest float64) {
	for machine, arcs := range p.arcsAt {
		var cost float64
		for _, e := range arcs {
			job := &p.Jobs[p.arcs[e].job]
			cost += float64(job.Count)*float64(p.Room[machine]) + float64(len(job.Eligible))
		}
		total, dearest = total+cost, max(dearest, cost)
	}
	return total, dearest
}

func newBeliefs(p *Part, random *rand.Rand) *beliefs {
	b := &beliefs{Part: p, opinions: make([]opinion, len(p.arcs))}
	for e := range b.opinions {
		b.opinions[e] = opinion{want: 1, bias: 1 + random.Float64()/10} // the noise breaks ties between equal machines
	}
	all := make([]candidate, 0, len(p.arcs))
	for _, arcs := range p.arcsAt {
		for _, e := range arcs {
			j := p.arcs[e].job
			all = append(all, candidate{e, p.firstArc[j], p.firstArc[j+1], int32(p.Jobs[j].Size), int32(p.Jobs[j].Count)})
		}
		b.candidates = append(b.candidates, all[len(all)-len(arcs):])
	}
	// Any ratio has the same fixed points. One that wastes the slack on average gets there soonest.
	mean := float64(p.slack) / float64(len(p.Room))
	ratio := max(mean/(1+mean), leastWasteRatio)
	b.wasteWeight = make([]float64, slices.Max(p.Room)+1)
	for waste := range b.wasteWeight {
		b.wasteWeight[waste] = max(math.Pow(ratio, float64(waste)), leastWasteWeight)
	}
	b.rest = make([]float64, len(b.wasteWeight))
	return b
}

// belief is proportional to the chance that a copy of the arc's job takes the arc.
func (b *beliefs) belief(e int32) float64 { return b.opinions[e].want * b.opinions[e].bias }

// update recomputes what a machine wants, with one pass over its offers in each direction.
func (b *beliefs) update(machine int) {
	b.collectOffers(machine)
	loads := int(b.Room[machine]) + 1
	b.weighPrefixes(loads)

	// rest[load] is the weight of all the ways for the later offers to complete that load.
	rest := b.rest[:loads]
	for load := range rest {
		rest[load] = b.wasteWeight[loads-1-load]
	}
	for t, o := range slices.Backward(b.offers) {
		before := b.before[t*loads:][:loads]
		var with, without float64
		taken := rest[o.size:]
		earlier, skipped, away := before[:len(taken)], rest[:len(taken)], 1-o.chance
		for load, weight := range taken {
			with += earlier[load] * weight
			without += earlier[load] * skipped[load]
			skipped[load] = away*skipped[load] + o.chance*weight
		}
		for load := len(taken); load < loads; load++ {
			without += before[load] * rest[load]
			rest[load] *= away
		}
		if with+without > 0 { // both can underflow
			b.opinions[o.arc].want = min(max(with/without, leastOdds), mostOdds)
		}
	}
}

func (b *beliefs) collectOffers(machine int) {
	b.offers = b.offers[:0]
	for _, c := range b.candidates[machine] {
		var elsewhere float64
		for other := c.firstArc; other < c.endArc; other++ {
			if other != c.arc {
				elsewhere += b.belief(other)
			}
		}
		odds := min(max(b.opinions[c.arc].bias/elsewhere, leastOdds), mostOdds)
		for range c.count {
			b.offers = append(b.offers, offer{c.arc, int(c.size), odds / (1 + odds)})
		}
	}
}

// weighPrefixes fills before with a row for each offer: the chance that the earlier offers add up to each load.
func (b *beliefs) weighPrefixes(loads int) {
	b.before = slices.Grow(b.before[:0], loads*len(b.offers))[:loads*len(b.offers)]
	row := b.before[:loads]
	clear(row)
	row[0] = 1
	for t, o := range b.offers[:len(b.offers)-1] {
		next, away := b.before[(t+1)*loads:][:loads], 1-o.chance
		for load, chance := range row[:o.size] {
			next[load] = away * chance
		}
		skipped := row[o.size:]
		taken, sum := row[:len(skipped)], next[o.size:][:len(skipped)]
		for i, chance := range skipped {
			sum[i] = away*chance + o.chance*taken[i]
		}
		row = next
	}
}

// reinforce commits each job a little more to the arcs that it believes in; at strength 1 the commitment
// compounds. The smallest jobs stay free: a flow places them, and the more ways it has the better.
func (b *beliefs) reinforce(strength float64) {
	for j, job := range b.Jobs {
		if job.Size == b.Sizes[0] {
			continue
		}
		var strongest float64
		for e := b.firstArc[j]; e < b.firstArc[j+1]; e++ {
			strongest = max(strongest, b.belief(e))
		}
		for e := b.firstArc[j]; e < b.firstArc[j+1]; e++ {
			b.opinions[e].bias = max(math.Pow(b.belief(e)/strongest, strength), leastBias)
		}
	}
}
