package placement

import "github.com/makespan-scheduler/makespan/pkg/planner/internal/model"

// counter is a model.Counter with the batch's pods added.
type counter struct {
	domain []int32
	counts model.Counts
	// lowest is the least of counts, and atLowest how many domains have it.
	// While atLowest is zero, lowest is out of date.
	lowest   int32
	atLowest int
}

func newCounters(p *model.Problem) []counter {
	counters := make([]counter, len(p.Counters))
	for i := range p.Counters {
		counters[i] = counter{domain: p.Counters[i].Domain, counts: p.Counters[i].Base.Clone()}
	}
	return counters
}

// at is the count in a node's domain, or zero if it is in none.
func (k *counter) at(n int32) int32 {
	if d := k.domain[n]; d != model.None {
		return k.counts.Of(d)
	}
	return 0
}

func (k *counter) add(n, delta int32) {
	d := k.domain[n]
	if d == model.None {
		return
	}
	switch after := k.counts.Add(d, delta); {
	case k.atLowest == 0:
	case after < k.lowest:
		k.lowest, k.atLowest = after, 1
	case after == k.lowest:
		k.atLowest++
	case after-delta == k.lowest:
		k.atLowest--
	}
}

func (k *counter) least() int32 {
	if k.atLowest == 0 {
		k.lowest, k.atLowest = k.counts.Lowest()
	}
	return k.lowest
}

// CountAt is a counter's count in a node's domain, or zero if the node is in none.
func (p *Placement) CountAt(counter int, n int32) int32 { return p.counters[counter].at(n) }

// Tally is a counter's counts, with the batch's pods. It is a view, not to be changed.
func (p *Placement) Tally(counter int) *model.Counts { return &p.counters[counter].counts }
