package workload

import (
	appsv1 "k8s.io/api/apps/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	labelsutil "k8s.io/kubernetes/pkg/util/labels"
)

// ReplicaSetOf returns the ReplicaSet that deployment ends up with, at its full
// size. It bears the Deployment's own name, and hash as its pod-template-hash.
func ReplicaSetOf(deployment *appsv1.Deployment, hash string) *appsv1.ReplicaSet {
	const key = appsv1.DefaultDeploymentUniqueLabelKey
	set := &appsv1.ReplicaSet{
		ObjectMeta: metav1.ObjectMeta{
			Name:              deployment.Name,
			Namespace:         deployment.Namespace,
			UID:               deployment.UID + "/ReplicaSet",
			DeletionTimestamp: deployment.DeletionTimestamp,
		},
		Spec: appsv1.ReplicaSetSpec{Replicas: deployment.Spec.Replicas, Template: *deployment.Spec.Template.DeepCopy()},
	}
	set.Spec.Template.Labels = labelsutil.CloneAndAddLabel(set.Spec.Template.Labels, key, hash)
	if deployment.Spec.Selector != nil {
		set.Spec.Selector = labelsutil.CloneSelectorAndAddLabel(deployment.Spec.Selector, key, hash)
	}
	return set
}
