// Package claim reads what a pod claims besides its requests: devices and volumes.
package claim

import (
	"iter"
	"slices"
	"strings"

	v1 "k8s.io/api/core/v1"
	resourcev1 "k8s.io/api/resource/v1"
	utilfeature "k8s.io/apiserver/pkg/util/feature"
	"k8s.io/component-helpers/storage/ephemeral"
	"k8s.io/dynamic-resource-allocation/resourceclaim"
	"k8s.io/kubernetes/pkg/features"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	schedutil "k8s.io/kubernetes/pkg/scheduler/util"
)

// Volumes yields each of a pod's volumes that comes from a claim, with that claim's name.
func Volumes(pod *v1.Pod) iter.Seq2[*v1.Volume, string] {
	return func(yield func(*v1.Volume, string) bool) {
		for i := range pod.Spec.Volumes {
			v := &pod.Spec.Volumes[i]
			if v.PersistentVolumeClaim != nil && !yield(v, v.PersistentVolumeClaim.ClaimName) || v.Ephemeral != nil && !yield(v, ephemeral.VolumeClaimName(pod, v)) {
				return
			}
		}
	}
}

// VolumeClaim returns a PersistentVolumeClaim, or nil.
func VolumeClaim(profile framework.Framework, namespace, name string) *v1.PersistentVolumeClaim {
	claim, _ := profile.SharedInformerFactory().Core().V1().PersistentVolumeClaims().Lister().PersistentVolumeClaims(namespace).Get(name)
	return claim
}

// DeviceClaim returns the ResourceClaim behind an entry of a pod's spec, or nil.
func DeviceClaim(profile framework.Framework, pod *v1.Pod, entry *v1.PodResourceClaim) *resourcev1.ResourceClaim {
	name, _, err := resourceclaim.Name(pod, entry)
	if err != nil || name == nil || profile.SharedDRAManager() == nil {
		return nil
	}
	claim, _ := profile.SharedDRAManager().ResourceClaims().Get(pod.Namespace, *name)
	return claim
}

// ClassBehind returns the DeviceClass that backs an extended resource on the nodes
// whose allocatable has none of it, or nil.
func ClassBehind(profile framework.Framework, name v1.ResourceName) *resourcev1.DeviceClass {
	if !schedutil.IsDRAExtendedResourceName(name) || profile.SharedDRAManager() == nil || !utilfeature.DefaultFeatureGate.Enabled(features.DRAExtendedResource) {
		return nil
	}
	return profile.SharedDRAManager().DeviceClassResolver().GetDeviceClass(name)
}

// extendedClasses yields the classes behind the extended resources that a pod requests.
func extendedClasses(profile framework.Framework, pod *v1.Pod) iter.Seq[*resourcev1.DeviceClass] {
	return func(yield func(*resourcev1.DeviceClass) bool) {
		for _, containers := range [][]v1.Container{pod.Spec.Containers, pod.Spec.InitContainers} {
			for i := range containers {
				for name, amount := range containers[i].Resources.Requests {
					if name == v1.ResourceCPU || name == v1.ResourceMemory || amount.IsZero() {
						continue
					}
					if class := ClassBehind(profile, name); class != nil && !yield(class) {
						return
					}
				}
			}
		}
	}
}

// HasDevices reports whether a pod may get devices through dynamic resource allocation.
func HasDevices(profile framework.Framework, pod *v1.Pod) bool {
	for range extendedClasses(profile, pod) {
		return true
	}
	return len(pod.Spec.ResourceClaims) > 0
}

// AwaitsAllocation reports whether a pod names a claim whose devices are chosen and not
// written yet. Upstream refuses such a pod, unless it is the one that they were chosen for.
func AwaitsAllocation(profile framework.Framework, pod *v1.Pod) bool {
	return slices.ContainsFunc(pod.Spec.ResourceClaims, func(entry v1.PodResourceClaim) bool {
		claim := DeviceClaim(profile, pod, &entry)
		return claim != nil && claim.Status.Allocation == nil && profile.SharedDRAManager().ResourceClaims().GetPendingAllocation(claim.UID) != nil
	})
}

// WhyUncounted says what keeps a claim from being a number of devices of each kind, or is empty.
func WhyUncounted(claim *resourcev1.DeviceClaim) string {
	if len(claim.Constraints) > 0 {
		return "has constraints between its devices"
	}
	var count int64
	for _, request := range claim.Requests {
		switch exactly := request.Exactly; {
		case exactly == nil:
			return "lists alternatives"
		case exactly.AllocationMode != resourcev1.DeviceAllocationModeExactCount:
			return "asks for all of a node's devices"
		case exactly.AdminAccess != nil && *exactly.AdminAccess:
			return "asks for admin access"
		case exactly.Capacity != nil:
			return "asks for a share of a device"
		}
		if count += request.Exactly.Count; count > resourcev1.AllocationResultsMaxSize {
			return "asks for more devices than one claim can hold"
		}
	}
	return ""
}

// SayDevices names what a request selects, as in "devices of class gpu".
func SayDevices(request *resourcev1.ExactDeviceRequest) string {
	const longest = 100
	var expressions []string
	for _, selector := range request.Selectors {
		if selector.CEL != nil {
			expressions = append(expressions, strings.Join(strings.Fields(selector.CEL.Expression), " "))
		}
	}
	text := []rune(strings.Join(expressions, " && "))
	if len(text) > longest {
		text = append(text[:longest], '…')
	}
	name := "devices of class " + request.DeviceClassName
	if len(text) == 0 {
		return name
	}
	return name + " (" + string(text) + ")"
}
