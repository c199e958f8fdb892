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
	"k8s.io/component-helpers/storage/volume"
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

// HasDevices reports whether a pod may get devices through dynamic resource allocation.
func HasDevices(profile framework.Framework, pod *v1.Pod) bool {
	for _, containers := range [][]v1.Container{pod.Spec.Containers, pod.Spec.InitContainers} {
		for i := range containers {
			for name, amount := range containers[i].Resources.Requests {
				if name != v1.ResourceCPU && name != v1.ResourceMemory && !amount.IsZero() && ClassBehind(profile, name) != nil {
					return true
				}
			}
		}
	}
	return len(pod.Spec.ResourceClaims) > 0
}

// WhyUncounted says what keeps a claim from being a number of devices of each kind, or is empty.
func WhyUncounted(claim *resourcev1.DeviceClaim) string {
	if len(claim.Constraints) > 0 {
		return "has constraints between its devices"
	}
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

// Stakes is what a pod may take that a filter cannot see planned for another: devices,
// and the volumes of classes that provision none.
type Stakes struct {
	devices bool
	classes []string
}

// Add adds the stakes of a pod.
func (s *Stakes) Add(profile framework.Framework, pod *v1.Pod) {
	s.devices = s.devices || HasDevices(profile, pod)
	for _, name := range Volumes(pod) {
		claim := VolumeClaim(profile, pod.Namespace, name)
		if claim == nil || claim.Spec.VolumeName != "" {
			continue
		}
		class, err := profile.SharedInformerFactory().Storage().V1().StorageClasses().Lister().Get(volume.GetPersistentVolumeClaimClass(claim))
		if err == nil && class.Provisioner == volume.NotSupportedProvisioner && !slices.Contains(s.classes, class.Name) {
			s.classes = append(s.classes, class.Name)
		}
	}
}

// Rivals reports whether a pod may take what the stakes are in.
func (s *Stakes) Rivals(profile framework.Framework, pod *v1.Pod) bool {
	if !s.devices && len(s.classes) == 0 {
		return false
	}
	var own Stakes
	own.Add(profile, pod)
	return s.devices && own.devices || slices.ContainsFunc(own.classes, func(class string) bool { return slices.Contains(s.classes, class) })
}
