package probe

import (
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
)

// StaticKey is equal for pods that the static filters cannot tell apart.
func StaticKey(pod *v1.Pod) string {
	spec := v1.PodSpec{NodeSelector: pod.Spec.NodeSelector, Tolerations: pod.Spec.Tolerations}
	if required := requiredNodeAffinity(pod); required != nil {
		spec.Affinity = &v1.Affinity{NodeAffinity: &v1.NodeAffinity{RequiredDuringSchedulingIgnoredDuringExecution: required}}
	}
	return encode(&spec)
}

// Shape is equal for pods whose specs the scheduler cannot tell apart.
func Shape(pod *v1.Pod) string { return encode(essence(pod, true)) }

// ConstraintKey is Shape without the amounts that pods request.
func ConstraintKey(pod *v1.Pod) string { return encode(essence(pod, false)) }

// essence is a pod's spec without what differs among the pods of one workload or
// plays no part in scheduling.
func essence(pod *v1.Pod, withAmounts bool) *v1.PodSpec {
	spec := pod.Spec
	spec.Hostname, spec.Subdomain, spec.HostnameOverride, spec.SchedulerName = "", "", nil, ""
	spec.Containers = containerEssences(spec.Containers, withAmounts)
	spec.InitContainers = containerEssences(spec.InitContainers, withAmounts)
	spec.Volumes = nil
	for _, volume := range pod.Spec.Volumes {
		switch {
		case volume.Projected != nil, volume.Secret != nil, volume.ConfigMap != nil,
			volume.DownwardAPI != nil, volume.EmptyDir != nil, volume.HostPath != nil:
			continue
		case volume.Ephemeral != nil:
			// Its claim is named after the pod.
			volume.Name = pod.Name + "-" + volume.Name
		}
		spec.Volumes = append(spec.Volumes, volume)
	}
	return &spec
}

func containerEssences(containers []v1.Container, withAmounts bool) []v1.Container {
	essences := make([]v1.Container, len(containers))
	for i := range containers {
		container, essence := &containers[i], &essences[i]
		essence.RestartPolicy, essence.RestartPolicyRules = container.RestartPolicy, container.RestartPolicyRules
		if withAmounts {
			essence.Resources.Requests = container.Resources.Requests
		} else {
			// An extender may be interested in a resource, so its name counts.
			essence.Resources.Requests = v1.ResourceList{}
			for name := range container.Resources.Requests {
				essence.Resources.Requests[name] = resource.Quantity{}
			}
		}
		for _, port := range container.Ports {
			if port.HostPort > 0 {
				essence.Ports = append(essence.Ports, port)
			}
		}
		if slices.ContainsFunc(container.VolumeMounts, func(mount v1.VolumeMount) bool { return len(mount.BindMountOptions) > 0 }) {
			essence.VolumeMounts = []v1.VolumeMount{{}}
		}
	}
	return essences
}

func encode(spec *v1.PodSpec) string {
	// The generated encoder sorts maps, and has no way to fail.
	encoded, _ := spec.Marshal()
	return string(encoded)
}
