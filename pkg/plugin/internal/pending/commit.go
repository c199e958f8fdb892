package pending

import (
	"cmp"
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/pkg/internal/ledger"
	"github.com/makespan-scheduler/makespan/pkg/internal/ordinary"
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
func (p *Pods) Commit(b *Batch, round *ordinary.Round, summary string) []Note {
	p.mu.Lock()
	defer p.mu.Unlock()
	report := &Report{Batch: b.Number, Summary: summary}
	for _, placement := range round.Placements {
		if e := p.stillSolving(placement.Pod); e != nil {
			p.place(e, placement, round.Rank(e.pod), report)
		}
	}
	notes, verdicts := p.leaveOut(b, round.Result, report)
	for _, pod := range round.Line {
		if e := p.stillSolving(pod.Pod); e != nil && p.move(e, lined) {
			e.verdict = verdicts[e]
			e.round, e.rank, e.defers = round, round.Rank(e.pod), e.outcome == metrics.Unplaced
			p.sequence.line = append(p.sequence.line, e)
		}
	}
	if e := p.entries[b.Current.UID]; e != nil && (e.stage == planned || e.stage == lined) {
		e.overtakes = p.sequence.front() != nil && p.sequence.front().rank.Ahead(e.rank)
	}
	if s := &p.sequence; len(s.line) > 0 {
		s.ranked = slices.SortedFunc(slices.Values(slices.Concat(s.free, s.ordered)), func(a, b *entry) int { return a.rank.Compare(b.rank) })
	}
	p.finish(b, verdicts, len(round.Unplaced) > 0)
	if len(round.Unplanned) > 0 {
		p.haste.Charge(p.lastMove, p.lastMove.Sub(b.began))
	}

	p.lastReport = report
	p.Expected.Store(b.demand, round.Slots)
	for _, e := range p.in[held].entries {
		// It arrived during the solve, which counted it as expected.
		if e.arrival > b.lastArrival && e.isAlone() {
			p.claim(e)
		}
	}
	return notes
}

// Abandon sends the pods of a batch that got no plan down the ordinary path.
// Its notes are as Commit's.
func (p *Pods) Abandon(b *Batch) []Note {
	p.mu.Lock()
	defer p.mu.Unlock()
	var notes []Note
	verdicts := map[*entry]verdict{}
	for _, e := range b.entries {
		notes = e.tellLeftOut(notes, "Batch %d got no plan, so this pod takes the ordinary path. The scheduler's log says why.", b.Number)
		verdicts[e] = verdict{outcome: metrics.Fallback}
	}
	p.finish(b, verdicts, true)
	return notes
}

func (e *entry) tellLeftOut(notes []Note, format string, args ...any) []Note {
	if e.toldLeftOut {
		return notes
	}
	e.toldLeftOut = true
	return append(notes, Note{e.pod, fmt.Sprintf(format, args...)})
}

// finish has the pods that are neither planned nor lined go last.
func (p *Pods) finish(b *Batch, verdicts map[*entry]verdict, willRetry bool) {
	for _, e := range b.entries {
		if e.stage == solving && p.move(e, leftover) {
			e.verdict = verdicts[e]
			p.sequence.last = append(p.sequence.last, e)
		}
	}
	slices.SortStableFunc(p.sequence.last, func(a, b *entry) int { return cmp.Compare(b.priority, a.priority) })
	now := p.Clock.Now()
	if willRetry && b.riders == nil {
		p.retries.Charge(now, now.Sub(b.began))
	}
	if b.Cause != Window {
		p.replans.Charge(now, now.Sub(b.began))
	}
	p.advance()
	p.lastMove = now
}

// stillSolving returns nil for a pod that was deleted or bound during the solve.
func (p *Pods) stillSolving(pod *v1.Pod) *entry {
	if e := p.entries[pod.UID]; e != nil && e.stage == solving {
		return e
	}
	return nil
}

func (p *Pods) place(e *entry, placement planner.Placement, rank ledger.Rank, report *Report) {
	if !p.move(e, planned) {
		return
	}
	p.Ledger.Reserve(ledger.Reservation{Pod: e.pod, Node: placement.Node, Rank: rank})
	e.verdict = verdict{class: placement.Class, rank: rank, outcome: metrics.Planned, report: report}
	if s := &p.sequence; placement.Ordered {
		s.ordered = append(s.ordered, e)
		e.place = len(s.ordered)
	} else {
		s.free = append(s.free, e)
	}
}

// leaveOut says what becomes of the pods that have no placement.
func (p *Pods) leaveOut(b *Batch, result *planner.Result, report *Report) (notes []Note, verdicts map[*entry]verdict) {
	verdicts = make(map[*entry]verdict, len(result.Unplanned)+len(result.Unplaced))
	// Only the ordinary cycles can tell whether a group with such a pod fits.
	undecided := map[*group]bool{}
	for _, u := range result.Unplanned {
		if e := p.stillSolving(u.Pod); e != nil {
			undecided[e.group], e.wasUnplanned = true, true
			notes = e.tellLeftOut(notes, "Batch %d left this pod to the ordinary path: %s. %s", b.Number, u.Reason, report.Summary)
			verdicts[e] = verdict{outcome: metrics.Unplanned}
		}
	}
	for _, u := range result.Unplaced {
		e := p.stillSolving(u.Pod)
		if e == nil {
			continue
		}
		if b.riders[e] && e.isAlone() {
			// It is marked Unschedulable already, and gets its cycle after the rest.
			e.passedOver = cmp.Or(e.passedOver, b.began)
			p.wake(e)
			continue
		}
		notes = e.tellLeftOut(notes, "Batch %d found no place for this pod: %s. %s", b.Number, u.Reason, report.Summary)
		v := verdict{outcome: metrics.Unplaced, leftOutAt: b.began}
		if g := e.group; e.needsSiblings() && !undecided[g] && g.count[planned] < g.need() {
			v.refusal = g.whyUnplaced(u.Reason)
		}
		verdicts[e] = v
	}
	return notes, verdicts
}
