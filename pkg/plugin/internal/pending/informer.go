package pending

import (
	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/groups"
)

// SetPod records a new pod of any scheduler, or a new version of one.
func (p *Pods) SetPod(pod *v1.Pod) {
	p.mu.Lock()
	defer p.mu.Unlock()
	managed := p.Manages(pod)
	p.Expected.SetPod(pod, managed)
	p.countIfBound(pod)
	e := p.entries[pod.UID]
	if managed && groups.Key(pod) != "" && (e == nil || e.stage == gathering) {
		p.lastMember = p.Clock.Now()
	}
	if e == nil {
		return
	}
	if !managed {
		p.forget(pod.UID)
		return
	}
	e.pod = pod
	p.regroup(e)
	// A victim may be gone, and its preemptor back, before the nomination is seen.
	if s := e.stage; (s == gathering || s == held || s == woken || s == parked || s == yielded) && p.isNominated(e, pod) {
		p.hurry(e)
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
	p.forget(pod.UID)
}

// Announce records that a workload is going to create pods.
func (p *Pods) Announce() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.arriving.Announce(p.Clock.Now())
	p.signal()
}
