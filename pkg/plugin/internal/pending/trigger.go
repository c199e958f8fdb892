package pending

import "time"

// startBatch releases one pod when a batch is due. Its cycle plans the batch, so
// only the leader ever plans, and on a fresh snapshot.
func (p *Pods) startBatch(now time.Time, chores *Chores) {
	if p.trigger != nil || p.in[solving].len() > 0 || p.in[held].len()+p.in[woken].len() == 0 {
		return
	}
	// Only a higher priority interrupts a plan that is being bound.
	top, floor := max(p.in[held].highest(), p.in[woken].highest()), p.in[planned].lowest()
	interrupts := p.in[planned].len() > 0
	if interrupts && top <= floor {
		return
	}
	if due := p.dueAt(now); now.Before(due) {
		chores.by(due)
		return
	}
	p.trigger = p.pickTrigger(top, interrupts)
	p.release(p.trigger)
}

// dueAt lets new pods set the pace, so that a retry does not cut a burst in two.
func (p *Pods) dueAt(now time.Time) time.Time {
	if p.in[held].len() >= p.MaxBatchSize {
		return now
	}
	if p.in[held].len() > 0 {
		return p.arriving.ClosesAt()
	}
	if closes := p.returning.ClosesAt(); closes.After(p.retries.Until()) {
		return closes
	}
	return p.retries.Until()
}

// pickTrigger prefers a pod that any plan can place first and no other plugin stops.
func (p *Pods) pickTrigger(top int64, needsTop bool) *entry {
	var best *entry
	bestCost := 0
	for _, s := range []stage{held, woken} {
		for _, e := range p.in[s].entries {
			if needsTop && int64(e.priority) < top {
				continue
			}
			cost := triggerCost(e, top)
			if cost == 0 {
				return e
			}
			if best == nil || cost < bestCost || cost == bestCost && e.arrival < best.arrival {
				best, bestCost = e, cost
			}
		}
	}
	return best
}

func triggerCost(e *entry, top int64) int {
	spec := &e.pod.Spec
	cost := 0
	// The flaws are in order, worst first.
	for _, flaw := range []bool{
		len(spec.ResourceClaims) > 0,
		spec.Affinity != nil && spec.Affinity.PodAffinity != nil && len(spec.Affinity.PodAffinity.RequiredDuringSchedulingIgnoredDuringExecution) > 0,
		len(spec.TopologySpreadConstraints) > 0,
		e.stage == woken,
		int64(e.priority) < top,
		e.group != nil,
	} {
		if cost <<= 1; flaw {
			cost++
		}
	}
	return cost
}
