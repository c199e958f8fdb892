package pending

import (
	"cmp"
	"slices"
	"time"
)

// startBatch releases one pod when a batch is due. Its cycle plans the batch, so
// only the leader ever plans, and on a fresh snapshot.
func (p *Pods) startBatch(now time.Time, chores *Chores) {
	if p.trigger != nil || p.count(solving) > 0 || p.count(held, woken) == 0 {
		return
	}
	// Only a higher priority interrupts a plan that is being bound.
	top := max(p.in[held].priorities.highest(), p.in[woken].priorities.highest())
	interrupts := p.count(planned, lined) > 0
	if interrupts && top <= min(p.in[planned].priorities.lowest(), p.in[lined].priorities.lowest()) {
		return
	}
	if due := p.dueAt(now); now.Before(due) {
		chores.by(due)
		return
	}
	p.trigger = pickTrigger(p.list(held, woken), top, interrupts)
	p.release(p.trigger)
}

// dueAt lets new pods set the pace, so that a retry does not cut a burst in two.
func (p *Pods) dueAt(now time.Time) time.Time {
	if p.count(held) >= p.MaxBatchSize {
		return now
	}
	if p.lone.hastened && p.isStillLone() && p.lone.due.Before(p.arriving.ClosesAt()) {
		return p.lone.due
	}
	if p.count(held) > 0 {
		return p.unlessUnmodelled(p.in[held], p.arriving.ClosesAt())
	}
	if closes := p.unlessUnmodelled(p.in[woken], p.returning.ClosesAt()); closes.After(p.retries.Until()) {
		return closes
	}
	return p.retries.Until()
}

// unlessUnmodelled closes a window early if none of its pods would gain by a plan.
func (p *Pods) unlessUnmodelled(waiting *set, closes time.Time) time.Time {
	soonest := slices.MaxFunc([]time.Time{p.haste.Until(), p.lastMember.Add(p.QuietPeriod)}, time.Time.Compare)
	if waiting.unmodelled.total() == waiting.len() && soonest.Before(closes) {
		return soonest
	}
	return closes
}

// pickTrigger prefers a pod that may go first, since sending it back leaves a mark on it.
func pickTrigger(waiting []*entry, top int64, needsTop bool) *entry {
	unmodelled := slices.DeleteFunc(slices.Clone(waiting), func(e *entry) bool { return !e.unmodelled })
	if slices.ContainsFunc(unmodelled, (*entry).followsOthers) {
		// Any earlier pod may have to join the line.
		return slices.MinFunc(waiting, byUrgency)
	}
	if len(unmodelled) > 0 {
		if front := slices.MinFunc(unmodelled, byUrgency); int64(front.priority) == top {
			return front
		}
	}
	if needsTop || len(unmodelled) > 0 {
		waiting = slices.DeleteFunc(waiting, func(e *entry) bool { return int64(e.priority) < top })
	}
	// The flaws are in order, worst first.
	return slices.MinFunc(waiting, func(a, b *entry) int {
		return cmp.Or(
			trueFirst(b.followsOthers(), a.followsOthers()),
			trueFirst(len(b.pod.Spec.TopologySpreadConstraints) > 0, len(a.pod.Spec.TopologySpreadConstraints) > 0),
			trueFirst(b.stage == woken, a.stage == woken),
			cmp.Compare(b.priority, a.priority),
			trueFirst(a.isAlone(), b.isAlone()),
			byUrgency(a, b))
	})
}

func (e *entry) followsOthers() bool {
	affinity := e.pod.Spec.Affinity
	return affinity != nil && affinity.PodAffinity != nil && len(affinity.PodAffinity.RequiredDuringSchedulingIgnoredDuringExecution) > 0
}
