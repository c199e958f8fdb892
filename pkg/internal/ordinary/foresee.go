package ordinary

import (
	"slices"

	v1 "k8s.io/api/core/v1"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/internal/claim"
)

// Foresee guesses, without a snapshot, that the planner will not model pod. Only the
// planner decides: the guess says how long to wait for a batch, and who starts it.
func Foresee(profile framework.Framework, pod *v1.Pod) bool {
	hasASay := func(e fwk.Extender) bool { return (e.IsFilter() || e.IsPrioritizer()) && e.IsInterested(pod) }
	isUncounted := func(entry v1.PodResourceClaim) bool {
		devices := claim.DeviceClaim(profile, pod, &entry)
		return devices != nil && devices.Status.Allocation == nil && claim.WhyUncounted(&devices.Spec.Devices) != ""
	}
	return slices.ContainsFunc(profile.Extenders(), hasASay) || slices.ContainsFunc(pod.Spec.ResourceClaims, isUncounted)
}
