package plugin

import (
	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	fwk "k8s.io/kube-scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/internal/claim"
)

// hasSpareRoom reports whether a pod can do no harm by not waiting for others.
// One of a rollout adds no load, and so needs less.
func (m *makespan) hasSpareRoom(pod *v1.Pod, rollsOut bool) bool {
	// A lister fails only on a bad selector.
	nodes, _ := m.profile.SharedInformerFactory().Core().V1().Nodes().Lister().List(labels.Everything())
	if rollsOut {
		return m.room.HasAFew(pod, nodes)
	}
	return !m.needsMoreThanRoom(pod) && m.room.HasPlenty(pod, nodes)
}

// needsMoreThanRoom reports whether a pod claims devices or a new volume, follows other pods, or shuts them out of more than its node.
func (m *makespan) needsMoreThanRoom(pod *v1.Pod) bool {
	for _, name := range claim.Volumes(pod) {
		if found := claim.VolumeClaim(m.profile, pod.Namespace, name); found == nil || found.Spec.VolumeName == "" {
			return true
		}
	}
	for _, term := range fwk.GetPodAntiAffinityTerms(pod.Spec.Affinity) {
		if term.TopologyKey != v1.LabelHostname {
			return true
		}
	}
	return claim.HasDevices(m.profile, pod) || pod.Spec.Affinity != nil && pod.Spec.Affinity.PodAffinity != nil
}
