// Package pending is the state of one profile's pending pods: who waits for the
// window, who has a planned node, and whose turn it is.
//
// It does no I/O and starts no goroutine. The plugin tells it what happens and
// carries out what it returns. Upstream's queue calls in under its own lock, so
// nothing here may call the queue.
package pending

import (
	"context"
	"sync"
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	corelisters "k8s.io/client-go/listers/core/v1"
	"k8s.io/utils/clock"

	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/expected"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/groups"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/window"
)

// Options configures Pods.
type Options struct {
	Profile              string
	QuietPeriod, MaxWait time.Duration
	MaxBatchSize         int

	Clock clock.PassiveClock
	// Lister is the informer's view, which is ahead of every call that Pods gets.
	Lister   corelisters.PodLister
	Expected *expected.Tracker
	// Group looks up the group of a pod that arrived at since.
	Group   func(key string, since time.Time) groups.Spec
	Metrics *metrics.Profile
}

// Pods is safe for concurrent use. Everything in it is keyed by UID and can be
// rebuilt from the API server.
type Pods struct {
	Options
	// changed has a value when Tick may have something new to do.
	changed chan struct{}

	mu       sync.Mutex
	entries  map[types.UID]*entry
	in       [stageCount]set
	arrivals uint64
	groups   map[string]*group
	// boundIn is the group of each bound pod that names one.
	boundIn map[types.UID]*group
	// unsettled has the groups that have changed, or have gathering or waiting members.
	unsettled map[*group]struct{}

	// arriving times the held pods, and returning the woken ones.
	arriving, returning window.Window
	// trigger is the pod that was released to start the next batch.
	trigger *entry
	// retries paces the woken pods, and replans the repairs of a plan.
	retries, replans window.Rest
	batches          int
	// lastReport is of the plan that the slots come from.
	lastReport *Report

	// room is the planned and claimed pods, by node.
	room map[string]map[types.UID]*entry
	// order is the planned pods whose order matters. Those before next have had their turn.
	order []*entry
	next  int
	// behindPlan is the leftover pods that go once no pod is planned.
	behindPlan []*entry

	// unqueued has the pods that are released and not yet queued, and toActivate
	// those of them that upstream has not been asked for.
	unqueued   map[types.UID]*entry
	toActivate []*entry
	// cycle ends with the latest scheduling cycle, and lastMove is the last release or sign of one.
	cycle    context.Context
	lastMove time.Time
	// roomEvents counts the changes to the cluster that may have made room.
	roomEvents                   uint64
	nextWake, nextRetry, nextSum time.Time
}

// New returns an empty Pods.
func New(options Options) *Pods {
	timing := window.Window{QuietPeriod: options.QuietPeriod, MaxWait: options.MaxWait}
	return &Pods{
		Options:   options,
		changed:   make(chan struct{}, 1),
		entries:   map[types.UID]*entry{},
		groups:    map[string]*group{},
		boundIn:   map[types.UID]*group{},
		unsettled: map[*group]struct{}{},
		arriving:  timing,
		returning: timing,
		room:      map[string]map[types.UID]*entry{},
		unqueued:  map[types.UID]*entry{},
	}
}

// Manages reports whether pod is one that we hold. The others are bound, on their
// way out, gated by their owner, or in one of upstream's own groups.
func (p *Pods) Manages(pod *v1.Pod) bool {
	spec := &pod.Spec
	return spec.SchedulerName == p.Profile && spec.NodeName == "" && pod.DeletionTimestamp == nil &&
		len(spec.SchedulingGates) == 0 && spec.SchedulingGroup == nil
}

// Admit reports whether pod may enter upstream's active queue, and holds it if not.
func (p *Pods) Admit(pod *v1.Pod) bool {
	if !p.Manages(pod) {
		return true
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	e := p.entries[pod.UID]
	switch {
	case e == nil:
		if e = p.track(pod); e == nil {
			return false
		}
		p.arrive(e)
	case e.stage == solving:
		e.queued = false
	case e.queued || e.stage == cycling:
		// It is back without a verdict from the filters, so something went wrong.
		e.queued = false
		p.park(e)
	case e.stage == failed || e.stage == yielded || e.stage == loose:
		p.wake(e)
	}
	if !e.released {
		return false
	}
	e.queued = true
	delete(p.unqueued, pod.UID)
	return true
}

// track starts to follow pod. It returns nil if the informer has already seen
// the pod bound or deleted, since no later call would then make us forget it.
func (p *Pods) track(pod *v1.Pod) *entry {
	latest, err := p.Lister.Pods(pod.Namespace).Get(pod.Name)
	if err != nil || latest.UID != pod.UID || !p.Manages(latest) {
		return nil
	}
	p.arrivals++
	e := newEntry(latest, p.arrivals, p.Clock.Now())
	p.entries[pod.UID] = e
	p.in[e.stage].add(e)
	p.join(e)
	return e
}

// arrive gives a new pod the slot that was planned for it, or else holds it.
func (p *Pods) arrive(e *entry) {
	announced := p.Expected.Arrive(e.pod)
	switch {
	case e.group != nil:
		p.gather(e)
	case !p.claim(e):
		p.move(e, held)
		p.arriving.Arrive(e.since, announced)
	}
}

// wake lines up a pod that has failed for another batch.
func (p *Pods) wake(e *entry) {
	e.since = p.Clock.Now()
	if e.group != nil {
		p.gather(e)
		return
	}
	p.move(e, woken)
	p.returning.Arrive(e.since, false)
}

// SetPod records a new pod of any scheduler, or a new version of one.
func (p *Pods) SetPod(pod *v1.Pod) {
	p.mu.Lock()
	defer p.mu.Unlock()
	managed := p.Manages(pod)
	p.Expected.SetPod(pod, managed)
	p.countIfBound(pod)
	switch e := p.entries[pod.UID]; {
	case e == nil:
	case !managed:
		p.forget(e)
	default:
		e.pod = pod
		p.regroup(e)
	}
}

// Replace records a pod that has taken the name of another unnoticed, as after a
// broken watch. Upstream's queue updates its copy in place and does not call Admit.
func (p *Pods) Replace(old, pod *v1.Pod) {
	p.DeletePod(old)
	p.SetPod(pod)
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.entries[pod.UID] == nil {
		if e := p.track(pod); e != nil {
			p.arrive(e)
		}
	}
}

// DeletePod forgets a pod.
func (p *Pods) DeletePod(pod *v1.Pod) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.Expected.DeletePod(pod)
	p.uncount(pod)
	if e := p.entries[pod.UID]; e != nil {
		p.forget(e)
	}
}

// Announce records that a workload is going to create pods.
func (p *Pods) Announce() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.arriving.Announce(p.Clock.Now())
	p.signal()
}

func (p *Pods) forget(e *entry) {
	p.move(e, failed)
	p.in[failed].remove(e)
	delete(p.entries, e.pod.UID)
	p.leave(e)
	p.advance()
}
