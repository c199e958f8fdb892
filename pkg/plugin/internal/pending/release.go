package pending

import (
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
)

// releases follows pods from their release until they are in upstream's active queue.
type releases struct {
	// unqueued has the pods that are on that way, and toActivate those of them
	// that upstream has not been asked for.
	unqueued   map[types.UID]*entry
	toActivate []*entry
	// reopened has a member of each gang to activate, released or not.
	reopened   []*v1.Pod
	nextRepeat time.Time
}

func (e *entry) setReleased(released bool) {
	switch {
	case e.gang == nil || e.released == released:
	case released:
		e.gang.released++
	default:
		e.gang.released--
	}
	e.released = released
}

func (r *releases) grant(e *entry) {
	e.setReleased(true)
	if !e.queued {
		r.unqueued[e.pod.UID] = e
		r.toActivate = append(r.toActivate, e)
	}
}

func (r *releases) revoke(e *entry) {
	e.setReleased(false)
	delete(r.unqueued, e.pod.UID)
}

// pass reports whether e may enter the active queue, and records that it does.
func (r *releases) pass(e *entry) bool {
	if e.released {
		e.queued = true
		delete(r.unqueued, e.pod.UID)
	}
	return e.released
}

// repeat asks again for pods that upstream's queue did not have at the first request.
func (r *releases) repeat(now time.Time, chores *Chores) {
	if len(r.unqueued) == 0 {
		return
	}
	if !now.Before(r.nextRepeat) {
		r.nextRepeat = now.Add(recheck)
		for _, e := range r.unqueued {
			r.toActivate = append(r.toActivate, e)
		}
	}
	chores.by(r.nextRepeat)
}

func (r *releases) collect() map[string]*v1.Pod {
	if len(r.toActivate)+len(r.reopened) == 0 {
		return nil
	}
	pods := make(map[string]*v1.Pod, len(r.toActivate))
	for _, e := range r.toActivate {
		if e.released && !e.queued {
			pods[string(e.pod.UID)] = e.pod
		}
	}
	for _, pod := range r.reopened {
		pods[string(pod.UID)] = pod
	}
	r.toActivate, r.reopened = nil, nil
	return pods
}

// release lets e go to its cycle.
func (p *Pods) release(e *entry) {
	if !e.released {
		p.releases.grant(e)
		p.lastMove = p.Clock.Now()
		p.signal()
	}
}

// Released returns the pods to activate that have been released since the last call.
func (p *Pods) Released() map[string]*v1.Pod {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.releases.collect()
}

// Unqueued returns those of the Released pods that have not come to Admit.
func (p *Pods) Unqueued(released map[string]*v1.Pod) []*v1.Pod {
	p.mu.Lock()
	defer p.mu.Unlock()
	var pods []*v1.Pod
	for _, pod := range released {
		if p.releases.unqueued[pod.UID] != nil {
			pods = append(pods, pod)
		}
	}
	return pods
}
