package pending

import (
	"context"
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
)

// Turn is what to do with a pod whose cycle has come.
type Turn struct {
	// Plan, if set, is the batch to plan before asking again.
	Plan Cause
	// Node is the planned node, or empty for the ordinary path.
	Node string
	// Early is set if the plan has other pods go first.
	Early bool
	// MayReplan is set if a Repair is allowed, should Node no longer fit.
	MayReplan bool
	// Refusal, if set, is why the pod's group may not be placed.
	Refusal string
	Outcome metrics.Outcome
	// Report is of the plan that chose Node.
	Report *Report
}

// Turn looks up a pod that has come to its cycle. The context must end with that cycle.
func (p *Pods) Turn(cycle context.Context, pod *v1.Pod) Turn {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := p.Clock.Now()
	p.cycle, p.lastMove = cycle, now
	e := p.entries[pod.UID]
	if e == nil {
		if e = p.track(pod); e == nil {
			return Turn{}
		}
		p.Expected.Arrive(e.pod)
	}
	e.queued = true
	if why := e.whyRefused(); why != "" {
		return Turn{Refusal: why, Outcome: metrics.Unplaced}
	}
	turn := Turn{Outcome: e.outcome, Report: e.report, MayReplan: e.group != nil || p.replans.Over(now)}
	switch e.stage {
	case planned:
		turn.Early = e.place > 0 && !p.swapWithHead(e)
		turn.Node = e.node
	case claimed:
		turn.Node = e.node
		// With pods held, a batch is coming anyway.
		if turn.MayReplan && p.in[held].len() == 0 && p.Expected.Stale(p.QuietPeriod, p.MaxWait) {
			turn.Plan = Refresh
		}
	case leftover:
		// It takes the ordinary path.
	default:
		turn.Plan = Window
	}
	return turn
}

// SendBack holds a pod that came early until its turn. It keeps its planned node.
func (p *Pods) SendBack(uid types.UID) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if e := p.entries[uid]; e != nil {
		e.released, e.queued = false, false
		p.advance()
	}
}

// Begin records that a pod's cycle goes ahead. Cycles run one at a time, so its
// room is either taken or free by the next, and the next pod can be released now.
func (p *Pods) Begin(uid types.UID) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if e := p.entries[uid]; e != nil {
		p.move(e, cycling)
		e.queued = false
		p.advance()
	}
}

// Failure says how a cycle failed.
type Failure struct {
	// Yielded is set if the plan kept the pod from a node, which no hint of upstream's undoes.
	Yielded bool
	// Refused is set if the pod's group was.
	Refused bool
	// Took is the length of the cycle.
	Took time.Duration
}

// Fail records that a cycle which had begun found no node.
func (p *Pods) Fail(uid types.UID, failure Failure) {
	p.mu.Lock()
	defer p.mu.Unlock()
	e := p.entries[uid]
	if e == nil || e.stage != cycling {
		return
	}
	p.lastMove = p.Clock.Now()
	p.retries.Charge(p.lastMove, failure.Took)
	if e.passedOver.IsZero() {
		e.passedOver = p.lastMove
	}
	switch {
	case failure.Refused && e.group != nil:
		p.refuse(e)
	case failure.Yielded:
		p.move(e, yielded)
	default:
		p.move(e, failed)
	}
	p.advance()
}

// Reserve records that a pod has a node.
func (p *Pods) Reserve(uid types.UID) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.lastMove = p.Clock.Now()
	if e := p.entries[uid]; e != nil {
		p.move(e, reserved)
	}
}

// Unreserve records that a pod has lost its node.
func (p *Pods) Unreserve(uid types.UID) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if e := p.entries[uid]; e != nil {
		if e.group != nil {
			delete(e.group.waiting, uid)
		}
		e.queued = false
		p.park(e)
	}
}
