// Package scenario provides the inputs of the demo and the benchmarks: a
// cluster and its pending pods, generated or read from a file.
package scenario

import (
	"encoding/json"
	"fmt"
	"slices"

	batchv1 "k8s.io/api/batch/v1"
	v1 "k8s.io/api/core/v1"
	resourcev1 "k8s.io/api/resource/v1"
	"k8s.io/apimachinery/pkg/runtime"
)

// Scenario is a cluster and the pods to schedule on it.
type Scenario struct {
	Name string
	// Story says in a sentence what a generated scenario holds.
	Story string
	// Others are further objects that scheduling reads, such as namespaces
	// and volumes, in an order in which they can be created.
	Others []runtime.Object
	Nodes  []*v1.Node
	// Running pods have a node, and name the default scheduler.
	Running []*v1.Pod
	// Pending pods are in order of arrival, and name testbed.SchedulerName.
	Pending []*v1.Pod
	// Backlog pods fit nowhere. Only the arrival mode of that name creates them.
	Backlog []*v1.Pod
	// Replicated says that the pods with one testbed.AppLabel are the replicas of one service.
	Replicated bool
}

// NeedsClaimControllers reports whether a pod would wait for a claim to be made or bound.
func (s *Scenario) NeedsClaimControllers() bool {
	return slices.ContainsFunc(s.Others, func(object runtime.Object) bool {
		claim, isVolume := object.(*v1.PersistentVolumeClaim)
		_, isTemplate := object.(*resourcev1.ResourceClaimTemplate)
		return isTemplate || isVolume && claim.Spec.VolumeName == ""
	})
}

// Shape is pods that differ only in their names and nodes.
type Shape struct {
	// Pod is named for the shape, and has no node.
	Pod     *v1.Pod
	Members []*v1.Pod
}

// ShapesOf returns the shapes of pods, in the order in which they appear.
func ShapesOf(pods []*v1.Pod) ([]*Shape, error) {
	var shapes []*Shape
	byKey := map[string]*Shape{}
	for _, member := range pods {
		pod := withoutJobLabels(member)
		pod.Spec.NodeName = ""
		key, err := json.Marshal([]any{pod.Namespace, pod.Labels, pod.Spec})
		if err != nil {
			return nil, err
		}
		shape := byKey[string(key)]
		if shape == nil {
			pod.Name, shape = fmt.Sprint("shape-", len(shapes)), &Shape{Pod: pod}
			shapes, byKey[string(key)] = append(shapes, shape), shape
		}
		shape.Members = append(shape.Members, member)
	}
	return shapes, nil
}

// withoutJobLabels drops the labels that a new Job sets itself.
func withoutJobLabels(pod *v1.Pod) *v1.Pod {
	pod = pod.DeepCopy()
	for _, key := range []string{
		batchv1.JobNameLabel, batchv1.ControllerUidLabel, batchv1.JobCompletionIndexAnnotation, "job-name", "controller-uid",
	} {
		delete(pod.Labels, key)
	}
	return pod
}
