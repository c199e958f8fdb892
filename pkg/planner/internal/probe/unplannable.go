package probe

import (
	"fmt"

	v1 "k8s.io/api/core/v1"
)

// unplannable says what a pod needs that is decided only in its own cycle.
func (p *Prober) unplannable(pod *v1.Pod) string {
	for _, extender := range p.profile.Extenders() {
		if (extender.IsFilter() || extender.IsPrioritizer()) && extender.IsInterested(pod) {
			return fmt.Sprintf("the extender %s has a say in its node", extender.Name())
		}
	}
	return ""
}
