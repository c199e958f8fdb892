package pending

import (
	"cmp"
	"math/bits"
	"slices"
	"time"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/pkg/planner"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/expected"
)

const (
	// maxRiders is how many woken pods join a batch of new ones while retries
	// rest. Room that appears thus goes to the oldest, however long the backlog.
	maxRiders = 256
	// maxExactAges is how many ages a batch tells apart exactly. Each costs the planner a round.
	maxExactAges = 8
)

// Cause is why a batch is planned.
type Cause string

// A Window batch has the waiting pods. The others have only what was planned already.
const (
	Window Cause = "window"
	// Repair is for a pod whose planned node no longer fits.
	Repair Cause = "repair"
	// Refresh is for workloads that have changed since their pods were planned for.
	Refresh Cause = "workloads"
)

// Batch is the planner's input. Every batch must be given to Commit or Abandon.
type Batch struct {
	planner.Batch
	Number int
	Cause  Cause

	began   time.Time
	entries []*entry
	demand  expected.Demand
	// lastArrival is the last pod that the batch could know of.
	lastArrival uint64
	// riders are the woken pods that joined during a rest.
	riders map[*entry]bool
}

// Take starts a batch in the cycle of current. Pods that are planned and have not
// had their cycle are planned again. No workload counts for more than maxExpected pods.
func (p *Pods) Take(current *v1.Pod, cause Cause, maxExpected int) *Batch {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := p.Clock.Now()
	p.batches++
	b := &Batch{Number: p.batches, Cause: cause, began: now, lastArrival: p.arrivals, demand: p.Expected.Take(maxExpected)}
	b.Current, b.Expected, b.Groups = current, b.demand.Expected, map[string]int{}

	chosen := p.list(planned, claimed)
	own := p.entries[current.UID]
	if own != nil {
		own.pod = current
		chosen = append(chosen, own)
	}
	if cause == Window {
		chosen = slices.Concat(chosen, p.takeWaiting(b, own), p.takeLoose(own))
	}
	chosen = withSiblings(chosen, b.Groups)
	slices.SortFunc(chosen, func(a, b *entry) int { return cmp.Compare(a.arrival, b.arrival) })
	b.entries = slices.Compact(chosen)

	age := ages(b.entries, now)
	for _, e := range b.entries {
		pod := planner.Pod{Pod: e.pod, Age: age(e), Node: e.node}
		if g := e.group; g != nil && b.Groups[g.key] > 0 {
			pod.Group = g.key
		}
		b.Pods = append(b.Pods, pod)
		if e.stage == held {
			p.Metrics.HoldSeconds.Observe(now.Sub(e.since).Seconds())
		}
		p.move(e, solving)
		e.roomSeen = p.roomEvents
	}
	p.order, p.next = nil, 0
	return b
}

// takeWaiting chooses the held and woken pods of a batch.
func (p *Pods) takeWaiting(b *Batch, current *entry) []*entry {
	retried := p.list(woken)
	if !p.retries.Over(b.began) {
		retried = mostUrgent(retried, maxRiders, current)
		b.riders = map[*entry]bool{}
		for _, e := range retried {
			b.riders[e] = e != current && !e.queued
		}
	}
	return mostUrgent(append(p.list(held), retried...), p.MaxBatchSize, current)
}

// takeLoose chooses the loose pods of a batch. One that another plugin gates would
// hold up every plan, so it gets no second place until loose pods are seen to come.
func (p *Pods) takeLoose(current *entry) []*entry {
	coming := current != nil && current.stage == loose
	return slices.DeleteFunc(p.list(loose), func(e *entry) bool { return e.missedPlan && !coming })
}

// mostUrgent keeps n entries: first, then by priority, age and arrival.
func mostUrgent(entries []*entry, n int, first *entry) []*entry {
	if len(entries) <= n {
		return entries
	}
	slices.SortFunc(entries, func(a, b *entry) int {
		return cmp.Or(
			trueFirst(a == first, b == first),
			cmp.Compare(b.priority, a.priority),
			trueFirst(!a.passedOver.IsZero(), !b.passedOver.IsZero()),
			a.passedOver.Compare(b.passedOver),
			cmp.Compare(a.arrival, b.arrival))
	})
	return entries[:n]
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

// ages ranks pods by when they were first passed over. If there are many such
// times, it tells apart only waits that differ about twofold.
func ages(entries []*entry, now time.Time) func(*entry) int {
	var waits []time.Duration
	for _, e := range entries {
		if !e.passedOver.IsZero() {
			waits = append(waits, now.Sub(e.passedOver))
		}
	}
	slices.Sort(waits)
	waits = slices.Compact(waits)
	return func(e *entry) int {
		if e.passedOver.IsZero() {
			return 0
		}
		wait := now.Sub(e.passedOver)
		if len(waits) > maxExactAges {
			return 1 + bits.Len64(uint64(max(wait, 0)/time.Second))
		}
		rank, _ := slices.BinarySearch(waits, wait)
		return 1 + rank
	}
}

func (p *Pods) list(stages ...stage) []*entry {
	var entries []*entry
	for _, s := range stages {
		for _, e := range p.in[s].entries {
			entries = append(entries, e)
		}
	}
	return entries
}
