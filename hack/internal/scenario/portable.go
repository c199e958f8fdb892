package scenario

import (
	"slices"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// portable returns a pod that any API server accepts as new, and that a
// scheduler treats as it would the saved one. It keeps only what scheduling
// reads, so pods of one workload come out equal.
func portable(saved *v1.Pod, scheduler string) *v1.Pod {
	spec := saved.Spec.DeepCopy()
	pod := &v1.Pod{
		TypeMeta:   metav1.TypeMeta{APIVersion: "v1", Kind: "Pod"},
		ObjectMeta: metav1.ObjectMeta{Name: saved.Name, Namespace: saved.Namespace, Labels: saved.Labels},
		Spec: v1.PodSpec{
			SchedulerName:             scheduler,
			NodeName:                  spec.NodeName,
			InitContainers:            portableContainers(spec.InitContainers),
			Containers:                portableContainers(spec.Containers),
			Resources:                 spec.Resources,
			ResourceClaims:            spec.ResourceClaims,
			Volumes:                   portableVolumes(saved.Name, spec.Volumes),
			NodeSelector:              spec.NodeSelector,
			Affinity:                  spec.Affinity,
			Tolerations:               spec.Tolerations,
			TopologySpreadConstraints: spec.TopologySpreadConstraints,
			SchedulingGates:           spec.SchedulingGates,
			HostNetwork:               spec.HostNetwork,
			PriorityClassName:         spec.PriorityClassName,
			Priority:                  spec.Priority,
			PreemptionPolicy:          spec.PreemptionPolicy,
			// No kubelet is there to finish off a preempted pod.
			TerminationGracePeriodSeconds: new(int64(0)),
		},
	}
	pod.Spec.Overhead = missingRequests(saved, pod)
	dropMergedKeys(&pod.Spec)
	return pod
}

func portableContainers(containers []v1.Container) []v1.Container {
	for i, c := range containers {
		containers[i] = v1.Container{Name: c.Name, Image: c.Image, Resources: c.Resources, Ports: c.Ports, RestartPolicy: c.RestartPolicy}
	}
	return containers
}

// portableVolumes drops the volumes that every node can provide.
func portableVolumes(pod string, volumes []v1.Volume) []v1.Volume {
	volumes = slices.DeleteFunc(volumes, func(v v1.Volume) bool {
		return v.Projected != nil || v.ConfigMap != nil || v.Secret != nil || v.DownwardAPI != nil || v.EmptyDir != nil || v.HostPath != nil || v.Image != nil
	})
	for i, volume := range volumes {
		// The claim of an ephemeral volume is owned by a UID that the new pod will not have.
		if volume.Ephemeral != nil {
			volumes[i].VolumeSource = v1.VolumeSource{PersistentVolumeClaim: &v1.PersistentVolumeClaimVolumeSource{ClaimName: pod + "-" + volume.Name}}
		}
	}
	return volumes
}

// missingRequests is what the saved pod holds beyond the new one: its
// overhead, and what a resize under way has not yet given back.
func missingRequests(saved, pod *v1.Pod) v1.ResourceList {
	var missing v1.ResourceList
	have := testbed.Requests(pod)
	for name, amount := range testbed.Requests(saved) {
		if amount.Sub(have[name]); amount.Sign() > 0 {
			if missing == nil {
				missing = v1.ResourceList{}
			}
			missing[name] = amount
		}
	}
	return missing
}

// dropMergedKeys removes the label keys that an API server has merged into a
// selector already, since it refuses to merge them twice.
func dropMergedKeys(spec *v1.PodSpec) {
	for i := range spec.TopologySpreadConstraints {
		constraint := &spec.TopologySpreadConstraints[i]
		constraint.MatchLabelKeys = unmerged(constraint.MatchLabelKeys, constraint.LabelSelector)
	}
	drop := func(required []v1.PodAffinityTerm, preferred []v1.WeightedPodAffinityTerm) {
		for i := range required {
			dropMergedTermKeys(&required[i])
		}
		for i := range preferred {
			dropMergedTermKeys(&preferred[i].PodAffinityTerm)
		}
	}
	if spec.Affinity == nil {
		return
	}
	if rules := spec.Affinity.PodAffinity; rules != nil {
		drop(rules.RequiredDuringSchedulingIgnoredDuringExecution, rules.PreferredDuringSchedulingIgnoredDuringExecution)
	}
	if rules := spec.Affinity.PodAntiAffinity; rules != nil {
		drop(rules.RequiredDuringSchedulingIgnoredDuringExecution, rules.PreferredDuringSchedulingIgnoredDuringExecution)
	}
}

func dropMergedTermKeys(term *v1.PodAffinityTerm) {
	term.MatchLabelKeys = unmerged(term.MatchLabelKeys, term.LabelSelector)
	term.MismatchLabelKeys = unmerged(term.MismatchLabelKeys, term.LabelSelector)
}

func unmerged(keys []string, selector *metav1.LabelSelector) []string {
	return slices.DeleteFunc(keys, func(key string) bool {
		return selector != nil && slices.ContainsFunc(selector.MatchExpressions, func(r metav1.LabelSelectorRequirement) bool { return r.Key == key })
	})
}
