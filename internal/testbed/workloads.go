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
				Template: v1.PodTemplateSpec{ObjectMeta: metav1.ObjectMeta{Labels: pod.Labels, Annotations: pod.Annotations}, Spec: pod.Spec},
			},
		}, metav1.CreateOptions{})
	}
	if err != nil {
		return fmt.Errorf("creating Deployment %q: %w", Key(pod), err)
	}
	return nil
}
