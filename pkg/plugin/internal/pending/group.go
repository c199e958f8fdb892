package pending

import (
	"fmt"
	"math"
	"slices"
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/sets"

	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/groups"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
)

// minPermitWait keeps a short timeout from breaking up a group that is being placed.
const minPermitWait = 30 * time.Second

// group is the pods that name one PodGroup.
type group struct {
	key  string
	spec groups.Spec
	// since is when the first of the pending members arrived.
	since time.Time
	// nextLook is when to check the deadlines of the gathering members.
	nextLook time.Time

	// members are pending, and count is how many of them are in each stage.
	members map[types.UID]*entry
	count   map[stage]int
	// bound are the members that have a node, from any scheduler.
	bound sets.Set[types.UID]
	// waiting are the reserved members that wait in Permit for the others.
	waiting sets.Set[types.UID]
}

// need is how many more members must be placed for any to be.
func (g *group) need() int {
	if !g.spec.Known {
		return math.MaxInt32
	}
	return g.spec.MinMember - len(g.bound) - g.count[reserved]
}

// needsSiblings reports whether a node is of no use to e unless other members get one
// too. A pod that would complete its group alone is like any other.
func (e *entry) needsSiblings() bool {
	g := e.group
	return g != nil && g.need() > 0 && g.need()+g.count[reserved] > 1
}

// whyIncomplete is empty once enough members exist.
func (g *group) whyIncomplete() string {
	if !g.spec.Known {
		return fmt.Sprintf("PodGroup %s was not found", g.key)
	}
	if have := len(g.members) + len(g.bound); have < g.spec.MinMember {
		return fmt.Sprintf("PodGroup %s has %d of the %d pods that it needs", g.key, have, g.spec.MinMember)
	}
	return ""
}

func (g *group) whyUnplaced(reason string) string {
	if why := g.whyIncomplete(); why != "" {
		return why
	}
	return fmt.Sprintf("PodGroup %s needs %d pods placed together: %s", g.key, g.spec.MinMember, reason)
}

// whyHopeless is empty while the members that are under way can complete the group.
func (g *group) whyHopeless() string {
	if g.count[solving]+g.count[lined]+g.count[planned]+g.count[leftover]+g.count[loose]+g.count[cycling] >= g.need() {
		return ""
	}
	return g.whyUnplaced("one of them found no node")
}

// whyRefused is empty unless e's group keeps it from going to a node.
func (e *entry) whyRefused() string {
	if e.refusal != "" || !e.needsSiblings() || e.stage != lined && e.stage != planned && e.stage != leftover {
		return e.refusal
	}
	return e.group.whyHopeless()
}

func (p *Pods) group(key string) *group {
	g := p.groups[key]
	if g == nil {
		g = &group{key: key, members: map[types.UID]*entry{}, count: map[stage]int{}, bound: sets.New[types.UID](), waiting: sets.New[types.UID]()}
		p.groups[key] = g
	}
	return g
}

func (p *Pods) join(e *entry) {
	key := groups.Key(e.pod)
	if key == "" {
		return
	}
	g := p.group(key)
	if len(g.members) == 0 {
		g.since = p.Clock.Now()
		g.spec = p.Group(key, g.since)
	}
	e.group, g.members[e.pod.UID] = g, e
	g.count[e.stage]++
}

func (p *Pods) leave(e *entry) {
	g := e.group
	if g == nil {
		return
	}
	e.group = nil
	delete(g.members, e.pod.UID)
	delete(g.waiting, e.pod.UID)
	p.unsettle(g)
}

// regroup follows a change to the label of a pod that has not been planned yet.
func (p *Pods) regroup(e *entry) {
	key := groups.Key(e.pod)
	if e.group == nil && key == "" || e.group != nil && e.group.key == key || e.queued || !slices.Contains(idle, e.stage) {
		return
	}
	if e.group != nil {
		e.group.count[e.stage]--
	}
	p.leave(e)
	p.join(e)
	p.wake(e)
}

// idle pods are neither in a plan nor in a cycle.
var idle = []stage{gathering, held, woken, failed, yielded, refused, parked}

func (p *Pods) countIfBound(pod *v1.Pod) {
	key := groups.Key(pod)
	if key == "" || pod.Spec.NodeName == "" || pod.DeletionTimestamp != nil {
		p.uncount(pod)
		return
	}
	if g := p.group(key); !g.bound.Has(pod.UID) {
		p.uncount(pod)
		g.bound.Insert(pod.UID)
		p.boundIn[pod.UID] = g
		p.unsettle(g)
	}
}

func (p *Pods) uncount(pod *v1.Pod) {
	if g := p.boundIn[pod.UID]; g != nil {
		delete(p.boundIn, pod.UID)
		delete(g.bound, pod.UID)
		p.unsettle(g)
	}
}

// withSiblings adds the other members of the entries' groups, since a group is
// planned in one batch. It notes in needs how many of each must be placed.
func withSiblings(entries []*entry, needs map[string]int) []*entry {
	seen := map[*group]bool{nil: true}
	for _, e := range entries {
		g := e.group
		if seen[g] {
			continue
		}
		seen[g] = true
		if e.needsSiblings() {
			for _, member := range g.members {
				if member.stage != reserved {
					entries = append(entries, member)
				}
			}
			needs[g.key] = min(g.need(), len(g.members)+1)
		}
	}
	return entries
}

// Permit decides on a reserved pod. If its group is now complete, it returns the
// members to let go with it. If not, it returns how long the pod may wait.
func (p *Pods) Permit(uid types.UID) (allow []types.UID, wait time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	e := p.entries[uid]
	if e == nil || e.group == nil {
		return nil, 0
	}
	g := e.group
	if g.need() > 0 && p.goesAhead(e) {
		return nil, 0
	}
	if g.need() > 0 {
		g.waiting.Insert(uid)
		p.unsettle(g)
		return nil, max(g.spec.Timeout, minPermitWait)
	}
	allow = g.waiting.UnsortedList()
	clear(g.waiting)
	return allow, 0
}

// anyPriority is below every priority.
const anyPriority = math.MinInt64

// waitsInPermit reports whether a member of at least a priority waits for its group.
func (p *Pods) waitsInPermit(priority int64) bool {
	for g := range p.unsettled {
		for uid := range g.waiting {
			if g.need() > 0 && int64(g.members[uid].priority) >= priority {
				return true
			}
		}
	}
	return false
}

// refuse puts a member of a group that did not fit to sleep, unless room has
// appeared since its plan.
func (p *Pods) refuse(e *entry) {
	switch {
	case e.group.whyIncomplete() != "":
		// The arrival that completes the group takes this pod along.
		p.move(e, failed)
	case e.roomSeen != p.roomEvents:
		p.wake(e)
	default:
		p.sleep(e, refused, refusedRetry)
	}
}

// timeOut gives up waiting for the rest of e's group, and has the pod marked Unschedulable.
func (p *Pods) timeOut(e *entry, why string) {
	if p.move(e, leftover) {
		e.verdict = verdict{outcome: metrics.Unplaced, refusal: why}
		p.release(e)
	}
}
