package pending

import (
	"cmp"
	"context"
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/makespan-scheduler/makespan/pkg/internal/ordinary"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
)

// Turn is what to do with a pod whose cycle has come.
type Turn struct {
	// Plan, if set, is the batch to plan before asking again.
	Plan Cause
	// Node is the planned node, or empty for the ordinary path.
	Node string
	// Hurried is set for a nominated pod, which no batch plans. Avoid is a node to keep it from,
	// and Patient is set if room is coming to it, so that it need not preempt.
	Hurried, Patient bool
	Avoid            string
	// Round is set if the pod is in that round's line.
	Round *ordinary.Round
	// Early is set if the plan has other pods go first, and Overtakes if the line has.
	Early, Overtakes bool
	// MayReplan is set if a Repair is allowed, should Node no longer fit.
	// Outdated is set if one is due in any case.
	MayReplan, Outdated bool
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
	if p.isNominated(e, pod) || e.stage == nominated && !e.needsSiblings() {
		return Turn{Hurried: true, Outcome: metrics.Unplanned}
	}
	if why := e.whyRefused(); why != "" {
		return Turn{Refusal: why, Outcome: metrics.Unplaced}
	}
	turn := Turn{
		Node: p.nodeOf(e), Round: e.round, Overtakes: e.overtakes, Outcome: e.outcome, Report: e.report,
		MayReplan: e.group != nil || p.replans.Over(now),
	}
	switch e.stage {
	case planned:
		turn.Early = e.place > 0 && !p.swapWithHead(e)
		turn.Node = p.nodeOf(e)
		turn.Outdated = p.sequence.outdated && (turn.MayReplan || p.count(lined) == 0)
	case claimed:
		// With pods held, a batch is coming anyway.
		if turn.MayReplan && p.count(held) == 0 && p.Expected.Stale(p.QuietPeriod, p.MaxWait) {
			turn.Plan = Refresh
		}
	case lined, leftover:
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
		p.releases.revoke(e)
		e.queued, e.overtakes = false, false
		p.advance()
	}
}

// Attempt is one cycle of one pod.
type Attempt struct {
	uid    types.UID
	number uint64
	// InGroup is set if the pod is of no use without others of its group.
	InGroup bool
	// BehindGroup is set if a group that may yet fail has room that the pod could use.
	BehindGroup bool
}

// Begin records that a pod's cycle goes ahead. Cycles run one at a time, so its
// room is either taken or free by the next, and the next pod can be released now.
func (p *Pods) Begin(uid types.UID) Attempt {
	p.mu.Lock()
	defer p.mu.Unlock()
	e := p.entries[uid]
	if e == nil {
		return Attempt{}
	}
	p.attempts++
	attempt := Attempt{uid: uid, number: p.attempts, InGroup: e.needsSiblings()}
	attempt.BehindGroup = e.stage != planned && e.stage != nominated && !p.isNominated(e, e.pod) && p.waitsInPermit(int64(e.priority))
	if attempt.InGroup && e.stage == lined {
		p.sequence.undecided = e.group
	}
	e.passedOver = cmp.Or(e.passedOver, e.leftOutAt)
	p.move(e, cycling)
	e.attempt, e.queued, e.lostNode, e.missedRoom = attempt.number, false, false, false
	p.advance()
	return attempt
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

// Fail records that an attempt found no node. The call may come late.
func (p *Pods) Fail(attempt Attempt, failure Failure) {
	p.mu.Lock()
	defer p.mu.Unlock()
	e := p.entries[attempt.uid]
	if e == nil || e.stage != cycling || e.attempt != attempt.number {
		return
	}
	p.lastMove = p.Clock.Now()
	p.retries.Charge(p.lastMove, failure.Took)
	e.passedOver = cmp.Or(e.passedOver, p.lastMove)
	switch {
	case failure.Refused && e.group != nil:
		p.refuse(e)
	case failure.Yielded || e.missedRoom:
		p.move(e, yielded)
	default:
		p.move(e, failed)
	}
	p.advance()
}

// Outdate has the planned pods planned again when their turn comes.
func (p *Pods) Outdate() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.sequence.outdated = p.count(planned) > 0
}

// Reserve records that a pod has a node.
func (p *Pods) Reserve(uid types.UID) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.lastMove = p.Clock.Now()
	if e := p.entries[uid]; e != nil {
		p.move(e, reserved)
		p.advance()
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
		e.queued, e.lostNode = false, true
		p.park(e)
	}
}

// Busy records a sign of life from a gang's cycle, which released pods may be waiting behind.
func (p *Pods) Busy() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.lastMove = p.Clock.Now()
}
