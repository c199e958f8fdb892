package pending

import (
	"fmt"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/pkg/planner"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
)

// Report is what the pods of one plan are told about it.
type Report struct {
	Batch int
	// Summary gives the plan's size, peak and promise.
	Summary string
}

// Commit puts a plan into effect. It returns a note for each pod that a plan
// leaves out for the first time.
func (p *Pods) Commit(b *Batch, result *planner.Result, summary string) []Note {
	p.mu.Lock()
	defer p.mu.Unlock()
	report := &Report{Batch: b.Number, Summary: summary}
	for _, placement := range result.Placements {
		if e := p.stillSolving(placement.Pod); e != nil {
			p.place(e, placement, report)
		}
	}
	notes := p.leaveOut(b, result, report)

	p.lastReport = report
	p.Expected.Store(b.demand, result.Slots)
	for _, e := range p.in[held].entries {
		// It arrived during the solve, which counted it as expected.
		if e.arrival > b.lastArrival && e.group == nil {
			p.claim(e)
		}
	}
	p.finish(b, len(result.Unplaced) > 0)
	return notes
}

// Abandon sends the pods of a batch that got no plan down the ordinary path.
// Its notes are as Commit's.
func (p *Pods) Abandon(b *Batch) []Note {
	p.mu.Lock()
	defer p.mu.Unlock()
	var notes []Note
	for _, e := range b.entries {
		notes = e.tellLeftOut(notes, "Batch %d got no plan, so this pod takes the ordinary path. The scheduler's log says why.", b.Number)
	}
	p.finish(b, true)
	return notes
}

func (e *entry) tellLeftOut(notes []Note, format string, args ...any) []Note {
	if e.toldLeftOut {
		return notes
	}
	e.toldLeftOut = true
	return append(notes, Note{e.pod, fmt.Sprintf(format, args...)})
}

func (p *Pods) finish(b *Batch, willRetry bool) {
	for _, e := range b.entries {
		if e.stage == solving {
			p.sendOrdinary(e, verdict{outcome: metrics.Fallback})
		}
	}
	now := p.Clock.Now()
	if willRetry && b.riders == nil {
		p.retries.Charge(now, now.Sub(b.began))
	}
	if b.Cause != Window {
		p.replans.Charge(now, now.Sub(b.began))
	}
	p.lastMove = now
	p.advance()
}

// stillSolving returns nil for a pod that was deleted or bound during the solve.
func (p *Pods) stillSolving(pod *v1.Pod) *entry {
	if e := p.entries[pod.UID]; e != nil && e.stage == solving {
		return e
	}
	return nil
}

func (p *Pods) place(e *entry, placement planner.Placement, report *Report) {
	v := verdict{node: placement.Node, class: placement.Class, outcome: metrics.Planned, report: report}
	if placement.Ordered {
		p.order = append(p.order, e)
		v.place = len(p.order)
	}
	p.occupy(e, planned, v)
	if !placement.Ordered {
		p.release(e)
	}
}

func (p *Pods) leaveOut(b *Batch, result *planner.Result, report *Report) []Note {
	var notes []Note
	// Only the ordinary cycles can tell whether a group with such a pod fits.
	undecided := map[*group]bool{}
	for _, u := range result.Unplanned {
		if e := p.stillSolving(u.Pod); e != nil {
			undecided[e.group] = true
			notes = e.tellLeftOut(notes, "Batch %d left this pod to the ordinary path: %s. %s", b.Number, u.Reason, report.Summary)
			p.sendOrdinary(e, verdict{outcome: metrics.Unplanned})
		}
	}
	for _, u := range result.Unplaced {
		e := p.stillSolving(u.Pod)
		if e == nil {
			continue
		}
		if e.passedOver.IsZero() {
			e.passedOver = b.began
		}
		if b.riders[e] && e.group == nil {
			// It is marked Unschedulable already, and gets its cycle after the rest.
			p.wake(e)
			continue
		}
		notes = e.tellLeftOut(notes, "Batch %d found no place for this pod: %s. %s", b.Number, u.Reason, report.Summary)
		v := verdict{outcome: metrics.Unplaced}
		if g := e.group; g != nil && !undecided[g] && g.count[planned] < g.need() {
			v.refusal = g.whyUnplaced(u.Reason)
		}
		p.sendOrdinary(e, v)
	}
	return notes
}

// sendOrdinary lines e up behind the planned pods, or ahead of them if it
// outranks some: it would otherwise have to preempt what we have just bound.
func (p *Pods) sendOrdinary(e *entry, v verdict) {
	p.move(e, leftover)
	e.verdict = v
	if int64(e.priority) > p.in[planned].lowest() {
		p.release(e)
	} else {
		p.behindPlan = append(p.behindPlan, e)
	}
}
