package testbed

import (
	"context"
	"fmt"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	resourcehelper "k8s.io/component-helpers/resource"
)

// Outcome says how the pods of one scheduler have been placed.
type Outcome struct {
	Placed, Unplaced int
	// Peak is the highest load of a node that holds one of the placed pods.
	Peak float64
	// Load is each node's requested share of the resource, counting all pods.
	Load map[string]float64
	// Overcommitted describes each resource of which more is requested than
	// is allocatable, on a node that holds one of the placed pods.
	Overcommitted []string
}

// Outcome reads the cluster and measures CPU load. The pods that count as
// placed or not are those that name Makespan and were not created on a node.
func (c *Cluster) Outcome(ctx context.Context) (Outcome, error) {
	nodes, err := c.Client.CoreV1().Nodes().List(ctx, metav1.ListOptions{})
	if err != nil {
		return Outcome{}, err
	}
	pods, err := c.Client.CoreV1().Pods(metav1.NamespaceAll).List(ctx, metav1.ListOptions{})
	if err != nil {
		return Outcome{}, err
	}
	return Measure(pointers(nodes.Items), pointers(pods.Items), v1.ResourceCPU, func(pod *v1.Pod) bool {
		return pod.Spec.SchedulerName == SchedulerName && pod.Annotations[preboundAnnotation] == ""
	}), nil
}

// preboundAnnotation marks the pods that were created on a node.
const preboundAnnotation = "testbed.makespan.scheduler/prebound"

// Measure works out the outcome for the pods that scheduled accepts, with
// loads in the given resource. Finished pods take no room.
func Measure(nodes []*v1.Node, pods []*v1.Pod, balanced v1.ResourceName, scheduled func(*v1.Pod) bool) Outcome {
	outcome := Outcome{Load: map[string]float64{}}
	requested := map[string]v1.ResourceList{}
	received := map[string]bool{}
	for _, pod := range pods {
		node := pod.Spec.NodeName
		if node != "" && !IsFinished(pod) {
			requested[node] = addRequests(requested[node], pod)
		}
		switch {
		case !scheduled(pod):
		case node == "":
			outcome.Unplaced++
		default:
			outcome.Placed++
			received[node] = true
		}
	}
	for _, node := range nodes {
		used, room := requested[node.Name][balanced], node.Status.Allocatable[balanced]
		if !room.IsZero() {
			outcome.Load[node.Name] = float64(used.MilliValue()) / float64(room.MilliValue())
		}
		if !received[node.Name] {
			continue
		}
		outcome.Peak = max(outcome.Peak, outcome.Load[node.Name])
		for name, used := range requested[node.Name] {
			if room := node.Status.Allocatable[name]; used.Cmp(room) > 0 {
				outcome.Overcommitted = append(outcome.Overcommitted, fmt.Sprintf("%s: %s of %s %s", node.Name, &used, &room, name))
			}
		}
	}
	return outcome
}

// IsFinished reports whether the pod has succeeded or failed.
func IsFinished(pod *v1.Pod) bool {
	return pod.Status.Phase == v1.PodSucceeded || pod.Status.Phase == v1.PodFailed
}

// Requests returns what the scheduler counts for a pod, with its slot in the node's pod count.
func Requests(pod *v1.Pod) v1.ResourceList {
	requests := resourcehelper.PodRequests(pod, resourcehelper.PodResourcesOptions{
		UseStatusResources: true,
		InPlacePodLevelResourcesVerticalScalingEnabled: true,
	})
	requests[v1.ResourcePods] = *resource.NewQuantity(1, resource.DecimalSI)
	return requests
}

func addRequests(total v1.ResourceList, pod *v1.Pod) v1.ResourceList {
	if total == nil {
		total = v1.ResourceList{}
	}
	for name, amount := range Requests(pod) {
		sum := total[name]
		sum.Add(amount)
		total[name] = sum
	}
	return total
}

func pointers[T any](items []T) []*T {
	result := make([]*T, len(items))
	for i := range items {
		result[i] = &items[i]
	}
	return result
}
