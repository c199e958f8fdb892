package pending

import v1 "k8s.io/api/core/v1"

// move is the one place where a pod changes its stage. It takes back the pod's
// release, its verdict and its room.
func (p *Pods) move(e *entry, to stage) {
	from := e.stage
	if from == planned || from == claimed {
		p.vacate(e)
	}
	e.verdict = verdict{}
	p.in[from].remove(e)
	e.stage = to
	p.in[to].add(e)
	if g := e.group; g != nil {
		g.count[from]--
		g.count[to]++
	}

	e.released = false
	delete(p.unqueued, e.pod.UID)
	if p.trigger == e {
		p.trigger = nil
	}
	if from == held && p.in[held].len() == 0 {
		p.arriving.Reset()
	}
	if from == woken && p.in[woken].len() == 0 {
		p.returning.Reset()
	}
	p.signal()
}

// release lets e go to its cycle.
func (p *Pods) release(e *entry) {
	if e.released {
		return
	}
	e.released = true
	p.lastMove = p.Clock.Now()
	if !e.queued {
		p.unqueued[e.pod.UID] = e
		p.toActivate = append(p.toActivate, e)
	}
	p.signal()
}

// Released returns the pods to activate that have been released since the last call.
func (p *Pods) Released() map[string]*v1.Pod {
	p.mu.Lock()
	defer p.mu.Unlock()
	var pods map[string]*v1.Pod
	for _, e := range p.toActivate {
		if e.released && !e.queued {
			if pods == nil {
				pods = make(map[string]*v1.Pod, len(p.toActivate))
			}
			pods[string(e.pod.UID)] = e.pod
		}
	}
	p.toActivate = nil
	return pods
}

// Changed has a value when Tick may have something new to do.
func (p *Pods) Changed() <-chan struct{} { return p.changed }

func (p *Pods) signal() {
	select {
	case p.changed <- struct{}{}:
	default:
	}
}
