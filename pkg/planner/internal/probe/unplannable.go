package probe

import (
	"fmt"

	v1 "k8s.io/api/core/v1"
)

const reasonDevices = "it claims devices through dynamic resource allocation"

// unplannable says what a pod needs that is decided only in its own cycle.
func (p *Prober) unplannable(pod *v1.Pod) string {
	if len(pod.Spec.ResourceClaims) > 0 {
		return reasonDevices
	}
	if pod.Spec.SchedulingGroup != nil {
		return "it is in a scheduling group, which upstream places"
	}
	for _, extender := range p.profile.Extenders() {
		if (extender.IsFilter() || extender.IsPrioritizer()) && extender.IsInterested(pod) {
			return fmt.Sprintf("the extender %s has a say in its node", extender.Name())
		}
	}
	if _, unbound := p.Claims(pod); unbound != "" {
		return fmt.Sprintf("its claim %q is not bound to a volume", unbound)
	}
	return ""
}
