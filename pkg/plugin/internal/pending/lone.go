package pending

import (
	"time"

	"k8s.io/apimachinery/pkg/types"
)

// glimpse is how long a pod must stay alone to be taken for lone. A burst shows sooner.
const glimpse = 15 * time.Millisecond

// lone is the last pod to be held, if nothing suggests that others are coming.
type lone struct {
	*entry
	// rollsOut is set if it replaces an older pod of its Deployment.
	rollsOut          bool
	offered, hastened bool
	// due is when it has been alone for long enough.
	due time.Time
	// owner is the controller of the last pod to be held, lone or not.
	owner types.UID
}

func (p *Pods) noteIfLone(e *entry) {
	last := p.lone.owner
	if p.lone = (lone{owner: controllerOf(e.pod)}); !p.Adaptive || p.count(held) > 1 {
		return
	}
	p.lone.entry, p.lone.rollsOut, p.lone.due = e, p.Expected.IsRollingOut(e.pod), e.since
	// Many workloads that roll out at once are a burst too.
	if !p.lone.rollsOut || last != p.lone.owner {
		p.lone.due = e.since.Add(glimpse)
	}
}

func (p *Pods) isStillLone() bool {
	return p.lone.entry != nil && p.lone.stage == held && p.count(held) == 1
}

// offerLone has the plugin look, once, whether the lone pod has room to spare.
func (p *Pods) offerLone(now time.Time, chores *Chores) {
	l := &p.lone
	if l.offered || !p.isStillLone() {
		return
	}
	if l.offered = true; !p.Expected.AwaitsPlan() && now.Sub(p.lastMember) >= p.QuietPeriod {
		chores.Lone, chores.RollsOut = l.pod, l.rollsOut
	}
}

// Hasten closes the window of a lone pod when it is due, unless another comes.
func (p *Pods) Hasten(uid types.UID) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.lone.hastened = p.isStillLone() && p.lone.pod.UID == uid
	p.signal()
}
