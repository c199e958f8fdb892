package pending

import (
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// Stranded returns the pods that have been found unschedulable and have no room coming, with their groups.
func (p *Pods) Stranded() planner.Batch {
	p.mu.Lock()
	defer p.mu.Unlock()
	chosen := slices.DeleteFunc(p.list(failed, refused, woken), func(e *entry) bool { return e.passedOver.IsZero() || e.pod.Status.NominatedNodeName != "" })
	batch := planner.Batch{Groups: map[string]int{}}
	chosen = p.withGangs(withSiblings(mostUrgent(chosen, p.MaxBatchSize, nil), batch.Groups), batch.Groups)
	slices.SortFunc(chosen, byArrival)
	for _, e := range slices.Compact(chosen) {
		batch.Pods = append(batch.Pods, planner.Pod{Pod: e.pod, Group: e.groupIn(batch)})
	}
	return batch
}

// BerthFreed wakes the pods that berths have kept from nodes, which no event of upstream's would.
func (p *Pods) BerthFreed(kept []types.UID) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, uid := range kept {
		if e := p.entries[uid]; e != nil && e.stage == failed {
			p.wake(e)
		} else if e != nil && e.stage == cycling {
			e.missedRoom = true
		}
	}
	p.roomEvents++
	p.wakeAll(refused)
}

// Summon sends a pod whose berth is ready to its cycle, ahead of the backlog that it may be waiting in.
func (p *Pods) Summon(uid types.UID) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if e := p.entries[uid]; e != nil && !e.released && slices.Contains([]stage{woken, leftover, failed, yielded}, e.stage) && p.isNominated(e, e.pod) {
		p.hurry(e)
	}
}

// Favour puts a pod ahead of all others of its priority, in its next batch.
func (p *Pods) Favour(uid types.UID) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if e := p.entries[uid]; e != nil {
		e.passedOver = time.Unix(0, 0)
		if s := e.stage; (s == held || s == loose) && p.isNominated(e, e.pod) {
			p.hurry(e)
		}
	}
}
