package offline

import (
	"maps"

	v1 "k8s.io/api/core/v1"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/cluster"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// Outcome is what became of the pending pods under one scheduler.
type Outcome struct {
	Placements []Placement
	Unplaced   []Unplaced
	// Slots is where each of the batch's expected workloads has room.
	Slots [][]planner.Slot
}

// Placement is a pod and its node.
type Placement struct {
	Pod  *v1.Pod
	Node string
	// Unplanned, if set, is why the pod took the ordinary path after the plan.
	Unplanned string
}

// Unplaced is a pod without a node.
type Unplaced struct {
	planner.Unplaced
	// Searched is set if the planner looked for room, so that the lack of a Proof means something.
	Searched bool
}

func (o *Outcome) leaveOut(pod *v1.Pod, reason string) {
	o.Unplaced = append(o.Unplaced, Unplaced{Unplaced: planner.Unplaced{Pod: pod, Reason: reason}})
}

func (o *Outcome) addHeld(pods []cluster.Held) {
	for _, held := range pods {
		o.leaveOut(held.Pod, held.Reason)
	}
}

// Requests is what the scheduler counts for pod, with its one place in a node's pod count.
func Requests(pod *v1.Pod) Amounts {
	requests := amountsOf((&framework.PodInfo{Pod: pod}).CalculateResource().Resource)
	requests[v1.ResourcePods] = 1
	return requests
}

// Allocatable is what the scheduler counts for node.
func Allocatable(node *v1.Node) Amounts {
	return amountsOf(framework.NewResource(node.Status.Allocatable))
}

// Amounts are in the scheduler's units: thousandths for cpu, and ones for the rest.
type Amounts map[v1.ResourceName]int64

func amountsOf(r fwk.Resource) Amounts {
	amounts := Amounts{
		v1.ResourceCPU: r.GetMilliCPU(), v1.ResourceMemory: r.GetMemory(),
		v1.ResourceEphemeralStorage: r.GetEphemeralStorage(), v1.ResourcePods: int64(r.GetAllowedPodNumber()),
	}
	maps.Copy(amounts, r.GetScalarResources())
	return amounts
}
