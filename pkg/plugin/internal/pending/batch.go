package pending

import (
	"cmp"
	"math/bits"
	"slices"
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/sets"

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
	// Repair is for a pod whose planned node no longer fits, or a plan that the line has outdated.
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

// Cluster is what Take needs to know of the nodes.
type Cluster struct {
	// PodCapacity is the most pods that they could hold, and that a workload counts for.
	PodCapacity int
	// Nominees are the pods that upstream keeps room for, which the informer may not show yet.
	Nominees sets.Set[types.UID]
}

// Take starts a batch in the cycle of current. Pods of the last plan that have not
// had their cycle are planned again.
func (p *Pods) Take(current *v1.Pod, cause Cause, cluster Cluster) *Batch {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := p.Clock.Now()
	p.batches++
	b := &Batch{Number: p.batches, Cause: cause, began: now, lastArrival: p.arrivals, demand: p.Expected.Take(cluster.PodCapacity)}
	b.Current, b.Expected, b.Groups = current, b.demand.Expected, map[string]int{}
	for uid := range cluster.Nominees {
		if e := p.entries[uid]; e != nil && (e.stage == held || e.stage == woken) && !e.needsSiblings() {
			p.hurry(e)
		}
	}

	chosen := p.list(lined, planned, claimed)
	if p.sequence.outdated {
		chosen = append(chosen, slices.DeleteFunc(p.list(leftover), func(e *entry) bool { return e.released })...)
	}
	own := p.entries[current.UID]
	if own != nil && (own.stage != nominated || own.needsSiblings()) {
		own.pod = current
		chosen = append(chosen, own)
	}
	if cause == Window {
		chosen = slices.Concat(chosen, p.takeWaiting(b, own), p.takeLoose(own), p.takeLeftovers())
	}
	chosen = p.withGangs(withSiblings(chosen, b.Groups), b.Groups)
	slices.SortFunc(chosen, byArrival)
	b.entries = slices.Compact(chosen)

	age := ages(b.entries, now)
	for _, e := range b.entries {
		b.Pods = append(b.Pods, planner.Pod{Pod: e.pod, Age: age(e), Node: p.nodeOf(e), Group: e.groupIn(b.Batch)})
		if e.stage == held {
			p.Metrics.HoldSeconds.Observe(now.Sub(e.since).Seconds())
		}
		p.move(e, solving)
		e.roomSeen, e.wasUnplanned = p.roomEvents, false
	}
	p.sequence.restart()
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

// takeLeftovers chooses pods that still wait for their cycle, and could use room that has appeared since their plan.
func (p *Pods) takeLeftovers() []*entry {
	return mostUrgent(slices.DeleteFunc(p.list(leftover), func(e *entry) bool { return e.released || e.roomSeen == p.roomEvents }), maxRiders, nil)
}

// takeLoose chooses the loose pods of a batch. One that stays away again would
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
	slices.SortFunc(entries, func(a, b *entry) int { return cmp.Or(trueFirst(a == first, b == first), byUrgency(a, b)) })
	return entries[:n]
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
