package ordinary

import (
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/component-helpers/storage/ephemeral"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"
)

// Foresee guesses, without a snapshot, that the planner will not model pod. Only the
// planner decides: the guess says how long to wait for a batch, and who starts it.
func Foresee(profile framework.Framework, pod *v1.Pod) bool {
	hasASay := func(e fwk.Extender) bool { return (e.IsFilter() || e.IsPrioritizer()) && e.IsInterested(pod) }
	return slices.ContainsFunc(profile.Extenders(), hasASay) || claimsDevices(profile, pod) || hasUnboundClaim(profile, pod)
}

func claimsDevices(profile framework.Framework, pod *v1.Pod) bool {
	if len(pod.Spec.ResourceClaims) > 0 {
		return true
	}
	devices := profile.SharedDRAManager()
	for i := 0; devices != nil && i < len(pod.Spec.Containers); i++ {
		for name := range pod.Spec.Containers[i].Resources.Limits {
			if devices.DeviceClassResolver().GetDeviceClass(name) != nil {
				return true
			}
		}
	}
	return false
}

func hasUnboundClaim(profile framework.Framework, pod *v1.Pod) bool {
	return slices.ContainsFunc(pod.Spec.Volumes, func(volume v1.Volume) bool {
		var name string
		switch {
		case volume.PersistentVolumeClaim != nil:
			name = volume.PersistentVolumeClaim.ClaimName
		case volume.Ephemeral != nil:
			name = ephemeral.VolumeClaimName(pod, &volume)
		default:
			return false
		}
		claims := profile.SharedInformerFactory().Core().V1().PersistentVolumeClaims().Lister()
		claim, err := claims.PersistentVolumeClaims(pod.Namespace).Get(name)
		return err != nil || claim.Spec.VolumeName == ""
	})
}
