package report

import (
	v1 "k8s.io/api/core/v1"
	resourcev1 "k8s.io/api/resource/v1"
	"k8s.io/component-helpers/storage/volume"
	"k8s.io/dynamic-resource-allocation/resourceclaim"

	"github.com/makespan-scheduler/makespan/internal/manifest"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/cluster"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
	"github.com/makespan-scheduler/makespan/pkg/internal/claim"
)

// sayClaims lists the devices and volumes that a pod claims.
func sayClaims(c *cluster.Cluster, pod *v1.Pod) (needs []string) {
	byKey := make(map[manifest.Key]manifest.Object, len(c.Support))
	for _, object := range c.Support {
		byKey[manifest.KeyOf(object)] = object
	}
	for i := range pod.Spec.ResourceClaims {
		name, _, err := resourceclaim.Name(pod, &pod.Spec.ResourceClaims[i])
		if err != nil || name == nil {
			continue
		}
		if devices, found := byKey[manifest.Key{Kind: "ResourceClaim", Namespace: pod.Namespace, Name: *name}].(*resourcev1.ResourceClaim); found {
			needs = append(needs, sayDevices(devices)...)
		}
	}
	for _, name := range claim.Volumes(pod) {
		switch disk, found := byKey[manifest.Key{Kind: "PersistentVolumeClaim", Namespace: pod.Namespace, Name: name}].(*v1.PersistentVolumeClaim); {
		case !found:
		case disk.Spec.VolumeName != "":
			needs = append(needs, "the volume "+disk.Spec.VolumeName)
		default:
			class := volume.GetPersistentVolumeClaimClass(disk)
			needs = append(needs, "a volume"+pick(class == "", "", " of class "+class)+" with "+disk.Spec.Resources.Requests.Storage().String())
		}
	}
	return needs
}

func sayDevices(devices *resourcev1.ResourceClaim) (needs []string) {
	if devices.Status.Allocation != nil {
		return []string{"the devices of ResourceClaim " + devices.Name}
	}
	for _, request := range devices.Spec.Devices.Requests {
		switch exactly := request.Exactly; {
		case exactly == nil:
			needs = append(needs, "one of "+terminal.Count(len(request.FirstAvailable), "choice")+" of devices")
		case exactly.AllocationMode == resourcev1.DeviceAllocationModeAll:
			needs = append(needs, "all of a node's "+claim.SayDevices(exactly))
		default:
			needs = append(needs, amount(v1.ResourceName(claim.SayDevices(exactly)), exactly.Count))
		}
	}
	return needs
}
