package pending

import (
	"strconv"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
)

// Manages reports whether pod is one that we hold. The others are bound, on their
// way out, gated by their owner, or in one of upstream's own groups where those are off.
func (p *Pods) Manages(pod *v1.Pod) bool {
	spec := &pod.Spec
	return spec.SchedulerName == p.Profile && spec.NodeName == "" && pod.DeletionTimestamp == nil &&
		len(spec.SchedulingGates) == 0 && (spec.SchedulingGroup == nil || p.Gang != nil)
}

// Admit reports whether pod may enter upstream's active queue, and holds it if not.
func (p *Pods) Admit(pod *v1.Pod) bool {
	if !p.Manages(pod) {
		return true
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	e := p.entries[pod.UID]
	if e == nil {
		if e = p.track(pod); e == nil {
			return false
		}
		if p.arrive(e); e.gang == nil {
			return p.releases.pass(e)
		}
	}
	if e.gang != nil {
		return p.admitToGang(e, pod)
	}
	wasQueued := e.queued
	e.queued = false
	switch s := e.stage; {
	case s == solving || s == nominated:
	case (s == cycling || s == failed || s == yielded) && p.isNominated(e, pod):
		p.hurry(e)
	case wasQueued || s == cycling:
		// It is back without a verdict from the filters, so something went wrong.
		p.park(e)
	case s == failed || s == yielded || s == loose:
		p.wake(e)
	}
	return p.releases.pass(e)
}

// Gate forgets a pod that another plugin keeps from the active queue. It is
// admitted anew when that plugin lets it go.
func (p *Pods) Gate(uid types.UID) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.forget(uid)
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
	// A version that is no number leaves the order to the arrivals.
	e.version, _ = strconv.ParseUint(pod.ResourceVersion, 10, 64)
	p.entries[pod.UID] = e
	p.enter(e)
	p.join(e)
	p.joinGang(e)
	return e
}

// arrive gives a new pod the slot that was planned for it, or else holds it.
func (p *Pods) arrive(e *entry) {
	announced := p.Expected.Arrive(e.pod)
	p.Berths.Adopt(e.pod)
	switch {
	case p.isNominated(e, e.pod):
		p.hurry(e)
	case e.group != nil:
		p.gather(e)
	case e.gang != nil:
		p.muster(e)
	case !p.claim(e):
		p.move(e, held)
		p.arriving.Arrive(e.since, announced)
		p.noteIfLone(e)
	}
}

// wake lines up a pod that has failed for another try.
func (p *Pods) wake(e *entry) {
	e.since = p.Clock.Now()
	switch {
	case p.isNominated(e, e.pod) && e.stage != solving:
		p.hurry(e)
	case e.group != nil:
		p.gather(e)
	case e.gang != nil:
		p.muster(e)
	case p.move(e, woken):
		p.returning.Arrive(e.since, false)
	}
}

// hurry sends a nominated pod to its cycle. Other schedulers do not see the room that
// it has made, so any wait would let them fill that, and it would preempt again.
func (p *Pods) hurry(e *entry) {
	if p.move(e, nominated) {
		p.release(e)
	}
}

func (p *Pods) forget(uid types.UID) {
	if e := p.entries[uid]; e != nil {
		p.move(e, gone)
		p.advance()
	}
}
