package pending

import (
	"time"

	"k8s.io/apimachinery/pkg/types"
)

// gather holds a member until its group is complete.
func (p *Pods) gather(e *entry) {
	p.move(e, gathering)
	p.unsettle(e.group)
}

// unsettle has the next Tick look at g.
func (p *Pods) unsettle(g *group) {
	p.unsettled[g] = struct{}{}
	p.signal()
}

// GroupChanged records that a PodGroup has changed, or all of them if key is empty.
func (p *Pods) GroupChanged(key string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	changed := p.groups
	if key != "" {
		changed = map[string]*group{key: p.groups[key]}
	}
	for _, g := range changed {
		if g == nil || len(g.members) == 0 {
			continue
		}
		before := g.spec
		if g.spec = p.Group(g.key, g.since); g.spec == before {
			continue
		}
		for _, e := range g.members {
			if e.stage == failed || e.stage == refused {
				p.wake(e)
			}
		}
		p.unsettle(g)
	}
}

func (p *Pods) settleGroups(now time.Time, chores *Chores) {
	for g := range p.unsettled {
		if why := g.whyIncomplete(); why == "" {
			p.admitGathered(g)
		} else {
			p.keepGathering(g, why, now, chores)
		}
		p.settleWaiting(g, now, chores)
		if g.count[gathering]+len(g.waiting) == 0 {
			delete(p.unsettled, g)
		}
		if len(g.members)+len(g.bound) == 0 {
			delete(p.groups, g.key)
		}
	}
}

func (p *Pods) admitGathered(g *group) {
	if g.count[gathering] == 0 {
		return
	}
	for _, e := range g.members {
		p.admitMember(e)
	}
}

// admitMember has a pod that was gathering wait for a batch.
func (p *Pods) admitMember(e *entry) {
	switch now := p.Clock.Now(); {
	case e.stage != gathering:
	case e.passedOver.IsZero() && e.errors == 0:
		p.move(e, held)
		p.arriving.Arrive(now, false)
	default:
		p.move(e, woken)
		p.returning.Arrive(now, false)
	}
}

func (p *Pods) keepGathering(g *group, why string, now time.Time, chores *Chores) {
	// Members arrive in bursts, so do not go through them all at each arrival.
	if now.Before(g.nextLook) && g.count[held]+g.count[woken] == 0 {
		chores.by(g.nextLook)
		return
	}
	g.nextLook = now.Add(recheck)
	chores.by(g.nextLook)
	for _, e := range g.members {
		if (e.stage == held || e.stage == woken) && !e.released {
			p.move(e, gathering)
		}
		switch waited := now.Sub(e.since); {
		case e.stage != gathering:
		case waited >= g.spec.Timeout:
			p.timeOut(e, why)
		case waited >= tellAfter && !e.toldWaiting:
			e.toldWaiting = true
			chores.Waiting = append(chores.Waiting, Note{e.pod, why + ". This pod waits for up to " + g.spec.Timeout.String() + "."})
		}
	}
}

// tellAfter spares the event for a group whose pods are created together.
const tellAfter = time.Second

// settleWaiting lets the members out of Permit once the group is complete, and
// turns them out once it cannot be, so that nothing stays reserved for it. It keeps
// asking until they are gone, because upstream ignores a pod that has not begun to wait.
func (p *Pods) settleWaiting(g *group, now time.Time, chores *Chores) {
	if len(g.waiting) == 0 {
		return
	}
	chores.by(now.Add(recheck))
	if g.need() <= 0 {
		chores.Allow = append(chores.Allow, g.waiting.UnsortedList()...)
		return
	}
	why := g.whyHopeless()
	if why == "" {
		return
	}
	if chores.Reject == nil {
		chores.Reject = map[types.UID]string{}
	}
	for uid := range g.waiting {
		chores.Reject[uid] = why
	}
	// The room that this frees would wake the member that failed, and start it all again.
	for _, e := range g.members {
		if e.stage == failed || e.stage == woken || e.stage == gathering {
			p.park(e)
		}
	}
}
