package pending

import (
	"slices"
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
)

// Upstream chooses a claim's devices when one of its pods is reserved, and writes them when
// that pod is bound. In between it refuses every other pod of the claim.

// allocationWait is the longest that a plan stops for a claim, which may wait for its hardware.
const allocationWait = 2 * time.Second

// releaseInTurn releases the pod whose turn it is, unless it would be refused for a claim that it shares.
func (p *Pods) releaseInTurn(e *entry) {
	if !e.released && e.gang == nil && len(namedClaims(e.pod)) > 0 {
		if e.heldUntil.IsZero() {
			e.heldUntil = p.Clock.Now().Add(allocationWait)
		}
		if p.Clock.Now().Before(e.heldUntil) && (e.sharesWithAny(p.in[cycling].entries) || p.AwaitsAllocation(e.pod)) {
			return
		}
	}
	p.release(e)
}

func namedClaims(pod *v1.Pod) (names []string) {
	for _, claim := range pod.Spec.ResourceClaims {
		if claim.ResourceClaimName != nil {
			names = append(names, pod.Namespace+"/"+*claim.ResourceClaimName)
		}
	}
	return names
}

// sharesWithAny reports whether one of some pods, which has no node yet, names a claim of e's.
func (e *entry) sharesWithAny(others map[types.UID]*entry) bool {
	own := namedClaims(e.pod)
	for _, other := range others {
		if len(own) > 0 && other != e && other.stage != reserved && slices.ContainsFunc(namedClaims(other.pod), func(name string) bool { return slices.Contains(own, name) }) {
			return true
		}
	}
	return false
}

// goesAhead reports whether a reserved member must be bound before its group is complete,
// because others of it can have no node until then.
func (p *Pods) goesAhead(e *entry) bool {
	return e.sharesWithAny(e.group.members) && e.group.whyHopeless() == "" && p.AwaitsAllocation(e.pod)
}
