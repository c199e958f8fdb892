package pending

import (
	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/makespan-scheduler/makespan/pkg/internal/ledger"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
)

// claim releases e at once if a plan has expected it, unless that would let it
// overtake a waiting pod that ranks above it, or one that no plan has left room for.
func (p *Pods) claim(e *entry) bool {
	priority := int64(e.priority)
	earlier := max(p.in[woken].priorities.highest(), p.in[lined].priorities.highest(), p.in[held].unmodelled.highest())
	if p.in[held].priorities.highest() > priority || earlier >= priority {
		return false
	}
	node := p.Expected.Claim(e.pod)
	if node == "" || !p.move(e, claimed) {
		return false
	}
	e.verdict = verdict{outcome: metrics.Expected, report: p.lastReport}
	p.Ledger.Reserve(ledger.Reservation{Pod: e.pod, Node: node, Rank: ledger.Rank{Priority: e.priority}})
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
	node := p.Expected.Exchange(e.pod, p.nodeOf(e))
	if node != "" {
		p.Ledger.Move(uid, node)
	}
	return node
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
		if controllerOf(other.pod) == controllerOf(e.pod) {
			siblings[p.nodeOf(other)] = other
		}
	}
	delete(siblings, p.nodeOf(e))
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
	if e == nil || e.stage != claimed || sibling.stage != claimed || p.nodeOf(sibling) != node {
		return false
	}
	p.swapNodes(e, sibling)
	return true
}
