package claim

import (
	"regexp"
	"slices"

	v1 "k8s.io/api/core/v1"
	resourcev1 "k8s.io/api/resource/v1"
	"k8s.io/component-helpers/storage/volume"
	"k8s.io/kubernetes/pkg/scheduler/framework"
)

// Stakes is what pods may take that no filter can see planned for another: devices, and
// the volumes of classes that provision none.
type Stakes struct {
	// drivers has those of the devices, where "" may be any. classes has those of the volumes.
	drivers, classes []string
}

func include(list *[]string, item string) {
	if !slices.Contains(*list, item) {
		*list = append(*list, item)
	}
}

// Add adds the stakes of a pod.
func (s *Stakes) Add(profile framework.Framework, pod *v1.Pod) {
	for class := range extendedClasses(profile, pod) {
		include(&s.drivers, driverOf(class))
	}
	for i := range pod.Spec.ResourceClaims {
		if claim := DeviceClaim(profile, pod, &pod.Spec.ResourceClaims[i]); claim != nil && claim.Status.Allocation == nil {
			s.addRequests(profile, claim.Spec.Devices.Requests)
		}
	}
	for _, name := range Volumes(pod) {
		claim := VolumeClaim(profile, pod.Namespace, name)
		if claim == nil || claim.Spec.VolumeName != "" {
			continue
		}
		class, err := profile.SharedInformerFactory().Storage().V1().StorageClasses().Lister().Get(volume.GetPersistentVolumeClaimClass(claim))
		if err == nil && class.Provisioner == volume.NotSupportedProvisioner {
			include(&s.classes, class.Name)
		}
	}
}

func (s *Stakes) addRequests(profile framework.Framework, requests []resourcev1.DeviceRequest) {
	add := func(name string) {
		if class, err := profile.SharedDRAManager().DeviceClasses().Get(name); err == nil {
			include(&s.drivers, driverOf(class))
		}
	}
	for _, request := range requests {
		if request.Exactly != nil {
			add(request.Exactly.DeviceClassName)
		}
		for _, choice := range request.FirstAvailable {
			add(choice.DeviceClassName)
		}
	}
}

// namesDriver matches a selector that requires one driver, and goes on with "&&" alone.
var namesDriver = regexp.MustCompile(`^\s*device\.driver\s*==\s*["']([\w.-]+)["']\s*(&&[^|?]*)?$`)

// driverOf is "" unless a class plainly keeps to one driver, as those that drivers ship do.
func driverOf(class *resourcev1.DeviceClass) string {
	for _, selector := range class.Spec.Selectors {
		if selector.CEL == nil {
			continue
		}
		if match := namesDriver.FindStringSubmatch(selector.CEL.Expression); match != nil {
			return match[1]
		}
	}
	return ""
}

// Rivals reports whether a pod may take what the stakes are in.
func (s *Stakes) Rivals(profile framework.Framework, pod *v1.Pod) bool {
	if len(s.drivers)+len(s.classes) == 0 {
		return false
	}
	var own Stakes
	own.Add(profile, pod)
	return slices.ContainsFunc(own.classes, func(class string) bool { return slices.Contains(s.classes, class) }) ||
		slices.ContainsFunc(own.drivers, func(driver string) bool {
			return slices.ContainsFunc(s.drivers, func(other string) bool { return driver == "" || other == "" || driver == other })
		})
}
