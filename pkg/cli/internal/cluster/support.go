package cluster

import (
	"slices"

	v1 "k8s.io/api/core/v1"
	resourcev1 "k8s.io/api/resource/v1"
	schedulingv1beta1 "k8s.io/api/scheduling/v1beta1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/component-helpers/storage/ephemeral"
	corev1 "k8s.io/kubernetes/pkg/apis/core/v1"
	podgroupv1alpha1 "sigs.k8s.io/scheduler-plugins/apis/scheduling/v1alpha1"

	"github.com/makespan-scheduler/makespan/internal/manifest"
)

// createClaims adds the claims that controllers make from a pending pod's templates.
func (b *builder) createClaims(pod *v1.Pod) {
	ownedBy := func(name string) metav1.ObjectMeta {
		owner := metav1.NewControllerRef(pod, v1.SchemeGroupVersion.WithKind("Pod"))
		return metav1.ObjectMeta{Namespace: pod.Namespace, Name: name, OwnerReferences: []metav1.OwnerReference{*owner}}
	}
	for i := range pod.Spec.Volumes {
		if v := &pod.Spec.Volumes[i]; v.Ephemeral != nil && v.Ephemeral.VolumeClaimTemplate != nil {
			template := v.Ephemeral.VolumeClaimTemplate.DeepCopy()
			claim := &v1.PersistentVolumeClaim{ObjectMeta: ownedBy(ephemeral.VolumeClaimName(pod, v)), Spec: template.Spec}
			claim.Annotations = template.Annotations
			b.add(claim)
		}
	}
	for _, claim := range pod.Spec.ResourceClaims {
		created := slices.ContainsFunc(pod.Status.ResourceClaimStatuses, func(s v1.PodResourceClaimStatus) bool { return s.Name == claim.Name })
		if created || claim.ResourceClaimTemplateName == nil {
			continue
		}
		key := manifest.Key{Kind: "ResourceClaimTemplate", Namespace: pod.Namespace, Name: *claim.ResourceClaimTemplateName}
		if template, ok := b.byKey[key].(*resourcev1.ResourceClaimTemplate); ok {
			name := pod.Name + "-" + claim.Name
			b.add(&resourcev1.ResourceClaim{ObjectMeta: ownedBy(name), Spec: template.Spec.Spec})
			pod.Status.ResourceClaimStatuses = append(pod.Status.ResourceClaimStatuses, v1.PodResourceClaimStatus{Name: claim.Name, ResourceClaimName: &name})
		}
	}
}

// gatherSupport fills Support.
func (b *builder) gatherSupport() {
	for _, pod := range b.pods {
		// Affinity terms select namespaces by a label that every one of them has.
		if b.byKey[manifest.Key{Kind: "Namespace", Name: pod.Namespace}] == nil {
			namespace := &v1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: pod.Namespace}}
			corev1.SetObjectDefaults_Namespace(namespace)
			b.add(namespace)
		}
	}
	for _, object := range b.objects {
		switch object.(type) {
		case *v1.Pod, *v1.Node, *podgroupv1alpha1.PodGroup, *schedulingv1beta1.PodGroup:
		default:
			b.Support = append(b.Support, object)
		}
	}
}
