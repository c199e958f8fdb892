package pending

import (
	"cmp"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
)

// A gang is one of upstream's own groups. Its members have the life of any pod, but
// upstream queues them as one and gives them one cycle. So they pass PreEnqueue
// together, when any of them is released, and begin their cycle together. Upstream
// sees to all or none, and to preemption.

// Gang is what upstream knows of one of its groups.
type Gang struct {
	// Unscheduled is how many members have no node, and Need how many of those must get one.
	Unscheduled, Need int
	// Plannable is set unless the group has constraints that only its cycle knows.
	Plannable bool
}

type gang struct {
	key     string
	members map[types.UID]*entry
	// count has the members in each stage, and released those that are released.
	count    map[stage]int
	released int
	// shut is set if we have refused a member since the gang was last activated.
	shut bool
	// misled is set if a planned node has failed a member in the last cycle.
	misled bool
}

func gangKey(pod *v1.Pod) string {
	if pod.Spec.SchedulingGroup == nil || pod.Spec.SchedulingGroup.PodGroupName == nil {
		return ""
	}
	return "scheduling.k8s.io/" + pod.Namespace + "/" + *pod.Spec.SchedulingGroup.PodGroupName
}

func (p *Pods) joinGang(e *entry) {
	key := gangKey(e.pod)
	if key == "" {
		return
	}
	if p.gangs[key] == nil {
		p.gangs[key] = &gang{key: key, members: map[types.UID]*entry{}, count: map[stage]int{}}
	}
	e.gang = p.gangs[key]
	e.gang.members[e.pod.UID] = e
	e.gang.count[e.stage]++
}

func (p *Pods) leaveGang(e *entry) {
	if g := e.gang; g != nil {
		if delete(g.members, e.pod.UID); len(g.members) == 0 {
			delete(p.gangs, g.key)
		}
	}
}

// muster has a member gather until we know all the others. Until then one of them is
// gated by another plugin, or is about to be shown to us.
func (p *Pods) muster(e *entry) {
	g := e.gang
	if e.stage != gathering && !p.move(e, gathering) {
		return
	}
	if len(g.members)-g.count[reserved] < p.Gang(e.pod).Unscheduled {
		p.reopen(e)
		return
	}
	p.admitMember(e)
	if g.count[gathering] == 0 {
		return
	}
	for _, member := range g.members {
		p.admitMember(member)
	}
}

// reopen has upstream ask about a gang again, if it may still think that we gate it.
func (p *Pods) reopen(e *entry) {
	if e.gang.shut {
		e.gang.shut = false
		p.releases.reopened = append(p.releases.reopened, e.pod)
		p.signal()
	}
}

// admitToGang is Admit for a member that we know. A gathering member passes, since
// upstream heeds the events of only one of the plugins that gate a gang, and we have none.
func (p *Pods) admitToGang(e *entry, pod *v1.Pod) bool {
	switch {
	case e.stage == gathering:
		p.muster(e)
	case e.stage != cycling:
	case p.isNominated(e, pod):
		p.hurry(e)
	default:
		// No event wakes a gang that has failed. Upstream too tries it again after a backoff.
		p.park(e)
	}
	if p.releases.pass(e) {
		p.reopen(e)
	}
	passes := e.stage == gathering || e.gang.released > 0
	e.gang.shut = e.gang.shut || !passes
	return passes
}

// withGangs adds the other members of the entries' gangs, and notes in needs how many
// of each must be placed.
func (p *Pods) withGangs(entries []*entry, needs map[string]int) []*entry {
	seen := map[*gang]bool{nil: true}
	for _, e := range entries {
		if seen[e.gang] {
			continue
		}
		seen[e.gang] = true
		for _, member := range e.gang.members {
			if member.stage != reserved {
				entries = append(entries, member)
			}
		}
		if known := p.Gang(e.pod); known.Plannable {
			needs[e.gang.key] = max(1, known.Need)
		}
	}
	return entries
}

// GangDue returns the batch to plan before the cycle of pod's gang goes on, or "".
func (p *Pods) GangDue(pod *v1.Pod) Cause {
	p.mu.Lock()
	defer p.mu.Unlock()
	e := p.entries[pod.UID]
	if e == nil || e.gang == nil {
		return ""
	}
	for _, member := range e.gang.members {
		if member.stage == nominated || member.stage != reserved && p.isNominated(member, member.pod) {
			return ""
		}
	}
	count := e.gang.count
	switch {
	case count[planned]+count[lined]+count[leftover]+count[cycling]+count[reserved] < len(e.gang.members):
		return Window
	case count[planned] > 0 && p.sequence.outdated:
		return Repair
	}
	return ""
}

// BeginGang starts the cycle of pod's gang, and returns each member's turn. Upstream
// runs the cycle again to try out preemption, and then no member has a node.
func (p *Pods) BeginGang(pod *v1.Pod) map[types.UID]Turn {
	p.mu.Lock()
	defer p.mu.Unlock()
	e, turns := p.entries[pod.UID], map[types.UID]Turn{}
	if e == nil || e.gang == nil {
		return turns
	}
	// Upstream's order of the members may not suit the plan, so every other try is its own.
	steers := e.gang.count[planned] > 0 && !e.gang.misled
	for uid, member := range e.gang.members {
		if member.stage == reserved || member.stage == cycling {
			continue
		}
		turn := Turn{Round: member.round, Outcome: cmp.Or(member.outcome, metrics.Unplanned), Report: member.report}
		switch {
		case member.stage == planned && !steers:
			turn.Outcome = metrics.Fallback
		case member.stage == planned:
			turn.Node = p.nodeOf(member)
		case steers && turn.Outcome == metrics.Unplaced:
			turn.Refusal = "the plan has no room for this pod beside the rest of its group"
		}
		turns[uid], e.gang.misled = turn, false
		member.passedOver = cmp.Or(member.passedOver, member.leftOutAt)
		p.move(member, cycling)
		member.lostNode = false
	}
	p.advance()
	return turns
}

// Mislead records that a member of a gang did not fit its planned node.
func (p *Pods) Mislead(uid types.UID) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if e := p.entries[uid]; e != nil && e.gang != nil {
		e.gang.misled = true
	}
}
