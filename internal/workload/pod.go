package workload

import (
	"context"
	"maps"
	"strconv"

	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/kubernetes/pkg/apis/core"
	corev1 "k8s.io/kubernetes/pkg/apis/core/v1"
	podregistry "k8s.io/kubernetes/pkg/registry/core/pod"
	"k8s.io/utils/ptr"
)

// Template returns one of the workload's pods as the API server would store it,
// but for admission, which sets its priority, overhead and default tolerations.
// It lacks what differs from pod to pod: an index and, if HasClaims, the claims.
// Its name and UID derive from the workload's, and are no real pod's.
func (w Workload) Template() *v1.Pod {
	pod := w.newPod(w.GetName() + "-*")
	Prepare(pod)
	return pod
}

// HasClaims reports whether each pod gets volume claims of its own.
func (w Workload) HasClaims() bool {
	set, ok := w.Object.(*appsv1.StatefulSet)
	return ok && len(set.Spec.VolumeClaimTemplates) > 0
}

// IsUniform reports whether the workload's pods differ only in their names.
func (w Workload) IsUniform() bool {
	if job, ok := w.Object.(*batchv1.Job); ok {
		return ptr.Deref(job.Spec.CompletionMode, "") != batchv1.IndexedCompletion
	}
	return w.Kind() != "StatefulSet"
}

// PodName names the pod with an index from zero. Only a StatefulSet's pods would
// really get that name; other controllers draw theirs at random.
func (w Workload) PodName(index int) string {
	return w.GetName() + "-" + strconv.Itoa(w.ordinal(index))
}

func (w Workload) ordinal(index int) int {
	if set, ok := w.Object.(*appsv1.StatefulSet); ok && set.Spec.Ordinals != nil {
		return index + int(set.Spec.Ordinals.Start)
	}
	return index
}

// Pod returns the pod that the controller would send for an index from zero,
// defaulted and ready for admission and Prepare, with the claims that go with it.
func (w Workload) Pod(index int) (*v1.Pod, []*v1.PersistentVolumeClaim) {
	pod := w.newPod(w.PodName(index))
	set, stateful := w.Object.(*appsv1.StatefulSet)
	if !stateful {
		if !w.IsUniform() {
			pod.Labels[batchv1.JobCompletionIndexAnnotation] = strconv.Itoa(index)
		}
		return pod, nil
	}
	pod.Labels[appsv1.StatefulSetPodNameLabel] = pod.Name
	pod.Labels[appsv1.PodIndexLabel] = strconv.Itoa(w.ordinal(index))
	return pod, attachClaims(pod, set.Spec.VolumeClaimTemplates)
}

func (w Workload) newPod(name string) *v1.Pod {
	pod := &v1.Pod{
		ObjectMeta: metav1.ObjectMeta{
			Name:            name,
			Namespace:       w.GetNamespace(),
			UID:             w.GetUID() + types.UID("/"+name),
			Labels:          map[string]string{},
			Annotations:     maps.Clone(w.template.Annotations),
			OwnerReferences: []metav1.OwnerReference{*metav1.NewControllerRef(w, w.kind)},
		},
		Spec: *w.template.Spec.DeepCopy(),
	}
	// The API server adds these to the template of every Job that it stores.
	if job, ok := w.Object.(*batchv1.Job); ok && !ptr.Deref(job.Spec.ManualSelector, false) {
		pod.Labels[batchv1.JobNameLabel], pod.Labels["job-name"] = job.Name, job.Name
		pod.Labels[batchv1.ControllerUidLabel], pod.Labels["controller-uid"] = string(job.UID), string(job.UID)
	}
	maps.Copy(pod.Labels, w.template.Labels)
	corev1.SetObjectDefaults_Pod(pod)
	return pod
}

func attachClaims(pod *v1.Pod, templates []v1.PersistentVolumeClaim) []*v1.PersistentVolumeClaim {
	var claims []*v1.PersistentVolumeClaim
	for _, template := range templates {
		claim := template.DeepCopy()
		claim.Name, claim.Namespace = claimName(&template, pod.Name), pod.Namespace
		corev1.SetObjectDefaults_PersistentVolumeClaim(claim)
		claims = append(claims, claim)

		source := v1.VolumeSource{PersistentVolumeClaim: &v1.PersistentVolumeClaimVolumeSource{ClaimName: claim.Name}}
		setVolume(pod, v1.Volume{Name: template.Name, VolumeSource: source})
	}
	return claims
}

// Prepare does to a new pod's spec what the API server does after admission: it
// merges matchLabelKeys into selectors, and defaults pod-level resources.
func Prepare(pod *v1.Pod) {
	spec := &pod.Spec
	hasPodAffinity := spec.Affinity != nil && (spec.Affinity.PodAffinity != nil || spec.Affinity.PodAntiAffinity != nil)
	if !hasPodAffinity && spec.Resources == nil && len(spec.TopologySpreadConstraints) == 0 {
		return
	}
	// Conversion shares memory with its source, and cannot fail between these two types.
	internal := core.Pod{ObjectMeta: pod.ObjectMeta}
	if corev1.Convert_v1_PodSpec_To_core_PodSpec(spec.DeepCopy(), &internal.Spec, nil) != nil {
		return
	}
	podregistry.Strategy.PrepareForCreate(context.Background(), &internal)
	var prepared v1.PodSpec
	if corev1.Convert_core_PodSpec_To_v1_PodSpec(&internal.Spec, &prepared, nil) == nil {
		spec.Affinity, spec.Resources, spec.TopologySpreadConstraints = prepared.Affinity, prepared.Resources, prepared.TopologySpreadConstraints
	}
}
