package workload

import (
	"maps"
	"slices"

	appsv1 "k8s.io/api/apps/v1"
	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/utils/ptr"
)

// Coming is some of the pods that a workload has yet to create, which are alike.
type Coming struct {
	Template *v1.Pod
	Count    int
	// Name is set for one pod of a StatefulSet whose volume claims exist already.
	Name string
}

// Coming gives the next count pods, each like a template, their volume claims. A claim
// that does not exist yet is an ephemeral volume there. hasPod and hasClaim say what
// the workload's namespace has.
func (w Workload) Coming(like *v1.Pod, count int, hasPod, hasClaim func(name string) bool) []Coming {
	if !w.HasClaims() {
		return []Coming{{Template: like, Count: count}}
	}
	set := w.Object.(*appsv1.StatefulSet)
	var named []Coming
	fresh := Coming{Template: withClaims(like, set, like.Name, func(string) bool { return false })}
	for index := 0; index < int(ptr.Deref(set.Spec.Replicas, 1)) && len(named)+fresh.Count < count; index++ {
		name := w.PodName(index)
		switch {
		case hasPod(name):
		case slices.ContainsFunc(set.Spec.VolumeClaimTemplates, func(t v1.PersistentVolumeClaim) bool { return hasClaim(claimName(&t, name)) }):
			pod := withClaims(like, set, name, hasClaim)
			pod.Name, pod.UID = name, w.GetUID()+types.UID("/"+name)
			named = append(named, Coming{pod, 1, name})
		default:
			fresh.Count++
		}
	}
	if fresh.Count == 0 {
		return named
	}
	return append(named, fresh)
}

func claimName(template *v1.PersistentVolumeClaim, pod string) string {
	return template.Name + "-" + pod
}

func withClaims(like *v1.Pod, set *appsv1.StatefulSet, name string, exists func(claim string) bool) *v1.Pod {
	pod := *like
	pod.Spec.Volumes = slices.Clone(pod.Spec.Volumes)
	for _, template := range set.Spec.VolumeClaimTemplates {
		var source v1.VolumeSource
		if claim := claimName(&template, name); exists(claim) {
			source.PersistentVolumeClaim = &v1.PersistentVolumeClaimVolumeSource{ClaimName: claim}
		} else {
			source.Ephemeral = &v1.EphemeralVolumeSource{VolumeClaimTemplate: &v1.PersistentVolumeClaimTemplate{Spec: template.Spec}}
			source.Ephemeral.VolumeClaimTemplate.Annotations = maps.Clone(template.Annotations)
		}
		setVolume(&pod, v1.Volume{Name: template.Name, VolumeSource: source})
	}
	return &pod
}

func setVolume(pod *v1.Pod, volume v1.Volume) {
	pod.Spec.Volumes = append(slices.DeleteFunc(pod.Spec.Volumes, func(v v1.Volume) bool { return v.Name == volume.Name }), volume)
}

// ClaimTemplates names the ResourceClaimTemplates of a pod.
func ClaimTemplates(pod *v1.Pod) (names []string) {
	for _, claim := range pod.Spec.ResourceClaims {
		if claim.ResourceClaimTemplateName != nil {
			names = append(names, *claim.ResourceClaimTemplateName)
		}
	}
	return names
}
