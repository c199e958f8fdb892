package pending

import (
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
)

const (
	// recheck is how often to repeat a request that upstream may have ignored.
	recheck = 100 * time.Millisecond
	// stallAfter is how long released pods may stay away before we go on without them.
	stallAfter = time.Second
	// sumInterval is how often the expected pods are counted.
	sumInterval = 250 * time.Millisecond

	// A pod backs off after an error as it does upstream.
	minBackoff, maxBackoff = time.Second, 10 * time.Second
	// refusedRetry wakes a refused group for the changes that we do not watch, such as to volumes.
	refusedRetry = 30 * time.Second
)

// Note is the text of an event on a pod.
type Note struct {
	Pod  *v1.Pod
	Text string
}

// Chores is what the plugin has to do after a Tick, besides activating the Released pods.
type Chores struct {
	// Waiting is the pods to tell that they wait for their group.
	Waiting []Note
	// Allow is the pods to let through Permit, and Reject those to turn out, and why.
	Allow  []types.UID
	Reject map[types.UID]string
	// Lone is a pod that may be hastened, and RollsOut is set if it replaces an older one.
	Lone     *v1.Pod
	RollsOut bool
	// Next is when to Tick again at the latest.
	Next time.Time
}

func (c *Chores) by(deadline time.Time) {
	if c.Next.IsZero() || deadline.Before(c.Next) {
		c.Next = deadline
	}
}

// Tick acts on every deadline that has passed. Calling it early is harmless.
func (p *Pods) Tick() Chores {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := p.Clock.Now()
	var chores Chores
	p.wakeSleepers(now, &chores)
	p.settleGroups(now, &chores)
	p.dropStalled(now)
	p.advance()
	p.offerLone(now, &chores)
	p.startBatch(now, &chores)
	p.releases.repeat(now, &chores)
	if p.awaitsCycle() {
		chores.by(now.Add(stallAfter / 2))
	}
	p.publish(now, &chores)
	return chores
}

// park makes a pod back off. Activating a pod skips upstream's backoff, so we keep our own.
func (p *Pods) park(e *entry) {
	backoff := min(minBackoff<<min(e.errors, 8), maxBackoff)
	e.errors++
	p.sleep(e, parked, backoff)
	p.advance()
}

func (p *Pods) sleep(e *entry, as stage, d time.Duration) {
	p.move(e, as)
	e.wakeAt = p.Clock.Now().Add(d)
	if p.nextWake.IsZero() || e.wakeAt.Before(p.nextWake) {
		p.nextWake = e.wakeAt
	}
}

func (p *Pods) wakeSleepers(now time.Time, chores *Chores) {
	if !p.nextWake.IsZero() && !now.Before(p.nextWake) {
		var next Chores
		for _, asleep := range []stage{refused, parked} {
			for _, e := range p.in[asleep].entries {
				// Waking a little early makes one pass serve many pods.
				if e.wakeAt.Sub(now) <= recheck {
					p.wake(e)
				} else {
					next.by(e.wakeAt)
				}
			}
		}
		p.nextWake = next.Next
	}
	if !p.nextWake.IsZero() {
		chores.by(p.nextWake)
	}
}

// AwaitsRoom reports whether a group has been refused.
func (p *Pods) AwaitsRoom() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.count(refused) > 0
}

// RoomAppeared wakes the refused groups. A new node also wakes the parked pods,
// since that is where pods wait while a cluster has no nodes.
func (p *Pods) RoomAppeared(newNode bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.roomEvents++
	p.wakeAll(refused)
	if newNode {
		p.wakeAll(parked)
	}
}

func (p *Pods) wakeAll(s stage) {
	for _, e := range p.in[s].entries {
		p.wake(e)
	}
}

// awaitsCycle reports whether something waits for a pod that we have released.
func (p *Pods) awaitsCycle() bool {
	return p.trigger != nil || p.count(lined, planned, claimed) > 0
}

// dropStalled stops waiting for released pods when no cycle has run for a while.
func (p *Pods) dropStalled(now time.Time) {
	if p.cycle != nil && p.cycle.Err() == nil {
		p.lastMove = now
	}
	if !p.awaitsCycle() || now.Sub(p.lastMove) < stallAfter {
		return
	}
	stalled := p.list(lined, planned, claimed)
	if p.trigger != nil {
		stalled = append(stalled, p.trigger)
	}
	for _, e := range stalled {
		if e.released {
			e.missedPlan = e != p.trigger
			p.move(e, loose)
			p.release(e)
		}
	}
}

func (p *Pods) publish(now time.Time, chores *Chores) {
	p.Metrics.HeldPods.Set(float64(p.count(gathering, held, woken, solving)))
	p.Metrics.PlannedPods.Set(float64(p.Ledger.Len()))
	if !now.Before(p.nextSum) {
		p.nextSum = now.Add(sumInterval)
		p.Metrics.ExpectedPods.Set(float64(p.Expected.Sweep()))
	}
	chores.by(p.nextSum)
}
