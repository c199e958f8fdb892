package pending

import (
	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
)

// occupy plans room for e on its verdict's node.
func (p *Pods) occupy(e *entry, as stage, v verdict) {
	p.move(e, as)
	e.verdict = v
	if p.room[v.node] == nil {
		p.room[v.node] = map[types.UID]*entry{}
	}
	p.room[v.node][e.pod.UID] = e
}

func (p *Pods) vacate(e *entry) {
	if delete(p.room[e.node], e.pod.UID); len(p.room[e.node]) == 0 {
		delete(p.room, e.node)
	}
}

// PlannedOn returns the pods of at least a priority that are planned for a node
// and have not had their cycle.
func (p *Pods) PlannedOn(node string, priority int32) []*v1.Pod {
	p.mu.Lock()
	defer p.mu.Unlock()
	var pods []*v1.Pod
	for _, e := range p.room[node] {
		if e.priority >= priority {
			pods = append(pods, e.pod)
		}
	}
	return pods
}

// Binding reports whether planned pods still wait for their cycles.
func (p *Pods) Binding() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.room) > 0
}

// claim releases e at once if a plan has expected it, unless that would let it
// overtake a waiting pod that ranks above it.
func (p *Pods) claim(e *entry) bool {
	priority := int64(e.priority)
	if p.in[held].highest() > priority || p.in[woken].highest() >= priority {
		return false
	}
	node := p.Expected.Claim(e.pod)
	if node == "" {
		return false
	}
	p.occupy(e, claimed, verdict{node: node, outcome: metrics.Expected, report: p.lastReport})
	p.release(e)
	return true
}

// Exchange gives a claimed pod another slot of its workload, and returns its
// node. It returns "" if there is none.
func (p *Pods) Exchange(uid types.UID) string {
	p.mu.Lock()
	defer p.mu.Unlock()
	e := p.entries[uid]
	if e == nil || e.stage != claimed {
		return ""
	}
	v := e.verdict
	if v.node = p.Expected.Exchange(e.pod, e.node); v.node != "" {
		p.occupy(e, claimed, v)
		p.release(e)
	}
	return v.node
}

// Trade swaps a claimed pod's slot for one that accepts takes, from a pod of its
// workload that has not had its cycle. It returns the new node, or "".
// It does not hold the lock while it calls accepts.
func (p *Pods) Trade(uid types.UID, accepts func(node string) bool) string {
	for node, sibling := range p.siblingsByNode(uid) {
		if accepts(node) && p.swapSlots(uid, sibling, node) {
			return node
		}
	}
	return ""
}

func (p *Pods) siblingsByNode(uid types.UID) map[string]*entry {
	p.mu.Lock()
	defer p.mu.Unlock()
	e := p.entries[uid]
	if e == nil || e.stage != claimed {
		return nil
	}
	siblings := map[string]*entry{}
	for _, other := range p.in[claimed].entries {
		if other.node != e.node && controllerOf(other.pod) == controllerOf(e.pod) {
			siblings[other.node] = other
		}
	}
	return siblings
}

func controllerOf(pod *v1.Pod) types.UID {
	if owner := metav1.GetControllerOfNoCopy(pod); owner != nil {
		return owner.UID
	}
	return ""
}

func (p *Pods) swapSlots(uid types.UID, sibling *entry, node string) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	e := p.entries[uid]
	if e == nil || e.stage != claimed || sibling.stage != claimed || sibling.node != node {
		return false
	}
	mine, theirs := e.verdict, sibling.verdict
	p.occupy(e, claimed, theirs)
	p.occupy(sibling, claimed, mine)
	p.release(e)
	p.release(sibling)
	return true
}

// head is the ordered pod whose turn it is, or nil.
func (p *Pods) head() *entry {
	for ; p.next < len(p.order); p.next++ {
		if e := p.order[p.next]; e.stage == planned {
			return e
		}
	}
	p.order, p.next = nil, 0
	return nil
}

// swapWithHead gives an ordered pod that came early the placement whose turn it
// is, if the two pods are alike. It reports whether e is at the head.
func (p *Pods) swapWithHead(e *entry) bool {
	head := p.head()
	if head != e && head.class == e.class {
		mine, theirs := e.verdict, head.verdict
		p.occupy(e, planned, theirs)
		p.occupy(head, planned, mine)
		p.order[e.place-1], p.order[head.place-1] = e, head
	}
	return p.head() == e
}

// advance releases whoever was waiting for planned pods that are now out of the way.
func (p *Pods) advance() {
	if p.in[solving].len() > 0 {
		return
	}
	if head := p.head(); head != nil {
		p.release(head)
	}
	if p.in[planned].len() > 0 {
		return
	}
	for _, e := range p.behindPlan {
		if e.stage == leftover {
			p.release(e)
		}
	}
	p.behindPlan = nil
	if len(p.room) == 0 {
		p.wakeAll(yielded)
	}
}
