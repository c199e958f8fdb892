package workload

import (
	v1 "k8s.io/api/core/v1"
	podutil "k8s.io/kubernetes/pkg/api/v1/pod"
)

// Tally counts the pods that one workload has. Failed pods count for nothing.
type Tally struct {
	// Active pods are pending or running, and not being deleted. Ready ones are among them.
	Active, Ready int
	Terminating   int
	Succeeded     int
}

// Add counts pod.
func (t *Tally) Add(pod *v1.Pod) { t.count(pod, 1) }

// Remove undoes Add for the same version of pod.
func (t *Tally) Remove(pod *v1.Pod) { t.count(pod, -1) }

func (t *Tally) count(pod *v1.Pod, delta int) {
	switch {
	case pod.Status.Phase == v1.PodSucceeded:
		t.Succeeded += delta
	case pod.Status.Phase == v1.PodFailed:
	case pod.DeletionTimestamp != nil:
		t.Terminating += delta
	default:
		t.Active += delta
		if podutil.IsPodReady(pod) {
			t.Ready += delta
		}
	}
}
