package testbed

import (
	"context"
	"fmt"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/fields"
	"k8s.io/apimachinery/pkg/util/wait"
)

// WaitEvent waits for an event on the pod with the given reason, and returns its message.
func (c *Cluster) WaitEvent(ctx context.Context, pod *v1.Pod, reason string) (string, error) {
	selector := fields.Set{"involvedObject.name": pod.Name, "reason": reason}
	if pod.UID != "" {
		selector["involvedObject.uid"] = string(pod.UID)
	}
	var message string
	err := wait.PollUntilContextCancel(ctx, 4*pollInterval, true, func(ctx context.Context) (bool, error) {
		events, err := c.Client.CoreV1().Events(pod.Namespace).List(ctx, metav1.ListOptions{FieldSelector: selector.String()})
		if err != nil || len(events.Items) == 0 {
			return false, err
		}
		message = events.Items[0].Message
		return true, nil
	})
	if err != nil {
		return "", fmt.Errorf("waiting for a %s event on pod %s: %w", reason, Key(pod), err)
	}
	return message, nil
}
