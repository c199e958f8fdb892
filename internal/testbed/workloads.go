package testbed

import (
	"context"
	"fmt"

	appsv1 "k8s.io/api/apps/v1"
	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// AppLabel has the name of a pod's Deployment.
const AppLabel = "app"

// CreateDeployment creates a Deployment, named after the pod, that runs copies of it.
// Pods follow only with Options.Controllers.
func (c *Cluster) CreateDeployment(ctx context.Context, pod *v1.Pod, replicas int32) error {
	pod = pod.DeepCopy()
	metav1.SetMetaDataLabel(&pod.ObjectMeta, AppLabel, pod.Name)
	err := c.prepare(ctx, &pod.Namespace, &pod.Spec)
	if err == nil {
		_, err = c.Client.AppsV1().Deployments(pod.Namespace).Create(ctx, &appsv1.Deployment{
			ObjectMeta: metav1.ObjectMeta{Name: pod.Name},
			Spec: appsv1.DeploymentSpec{
				Replicas: &replicas,
				Selector: &metav1.LabelSelector{MatchLabels: map[string]string{AppLabel: pod.Name}},
				Template: templateOf(pod),
			},
		}, metav1.CreateOptions{})
	}
	if err != nil {
		return fmt.Errorf("creating Deployment %q: %w", Key(pod), err)
	}
	return nil
}

// CreateReplicaSet creates a ReplicaSet, named after the pod, that adopts the pods which match selector.
func (c *Cluster) CreateReplicaSet(ctx context.Context, pod *v1.Pod, selector map[string]string, replicas int32) error {
	pod = pod.DeepCopy()
	err := c.prepare(ctx, &pod.Namespace, &pod.Spec)
	if err == nil {
		_, err = c.Client.AppsV1().ReplicaSets(pod.Namespace).Create(ctx, &appsv1.ReplicaSet{
			ObjectMeta: metav1.ObjectMeta{Name: pod.Name},
			Spec:       appsv1.ReplicaSetSpec{Replicas: &replicas, Selector: &metav1.LabelSelector{MatchLabels: selector}, Template: templateOf(pod)},
		}, metav1.CreateOptions{})
	}
	if err != nil {
		return fmt.Errorf("creating ReplicaSet %q: %w", Key(pod), err)
	}
	return nil
}

func templateOf(pod *v1.Pod) v1.PodTemplateSpec {
	return v1.PodTemplateSpec{ObjectMeta: metav1.ObjectMeta{Labels: pod.Labels, Annotations: pod.Annotations}, Spec: pod.Spec}
}
