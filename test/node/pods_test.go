//go:build verify && linux

package node

import (
	"context"
	"fmt"
	"strings"
	"testing"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	podutil "k8s.io/kubernetes/pkg/api/v1/pod"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// newPod starts a pod that the real node can run, with a share of that node's CPU.
func (c *cluster) newPod(name string, percent int64, command ...string) testbed.PodBuilder {
	pod := testbed.NewPod(name, c.share(percent))
	container := &pod.Obj().Spec.Containers[0]
	container.Image, container.Command = busybox, command
	return pod
}

func (c *cluster) share(percent int64) string { return fmt.Sprint(c.cpu*percent/100, "m") }

// podsNamed returns the existing pods whose "namespace/name" has the prefix.
func (c *cluster) podsNamed(prefix string) []*v1.Pod {
	var pods []*v1.Pod
	for _, record := range c.pods.Records() {
		if record.Deleted.IsZero() && strings.HasPrefix(testbed.Key(record.Pod), prefix) {
			pods = append(pods, record.Pod)
		}
	}
	return pods
}

// waitPods waits until just that many pods have the prefix, all in a state. It gives up on a pod
// that has failed, as one does when the kubelet finds no room for it.
func (c *cluster) waitPods(t *testing.T, prefix string, count int, inState func(*v1.Pod) bool) (pods []*v1.Pod) {
	t.Helper()
	eventually(t, func(context.Context) (err error) {
		if pods = c.podsNamed(prefix); len(pods) != count {
			err = fmt.Errorf("%d pods are named %s…, want %d", len(pods), prefix, count)
		}
		for _, pod := range pods {
			if pod.Status.Phase == v1.PodFailed && pod.DeletionTimestamp == nil {
				t.Fatalf("%s has failed: %s %v", pod.Name, pod.Status.Message, pod.Status.ContainerStatuses)
			}
			if !inState(pod) {
				err = fmt.Errorf("%s is still %s: %v", pod.Name, pod.Status.Phase, pod.Status.Conditions)
			}
		}
		return err
	})
	return pods
}

func serving(pod *v1.Pod) bool { return podutil.IsPodReady(pod) && pod.DeletionTimestamp == nil }

func succeeded(pod *v1.Pod) bool { return pod.Status.Phase == v1.PodSucceeded }

// remove deletes a Deployment of that name, if there is one, and the pods that have the prefix.
func (c *cluster) remove(t *testing.T, name string) {
	t.Helper()
	only := metav1.ListOptions{FieldSelector: "metadata.name=" + name}
	check(t, c.Client.AppsV1().Deployments(metav1.NamespaceDefault).DeleteCollection(t.Context(), metav1.DeleteOptions{}, only))
	eventually(t, func(ctx context.Context) error {
		left := c.podsNamed("default/" + name)
		if len(left) == 0 {
			return nil
		}
		// With no grace at all, a pod would be gone before the kubelet had freed its room.
		check(t, c.DeletePodsInParallel(ctx, *metav1.NewDeleteOptions(1), left...))
		return fmt.Errorf("%d pods named %s… are left", len(left), name)
	})
}
