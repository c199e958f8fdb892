package planner

import (
	"context"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	"k8s.io/apimachinery/pkg/util/sets"
	fwk "k8s.io/kube-scheduler/framework"
	v1helper "k8s.io/kubernetes/pkg/apis/core/v1/helper"
	schedutil "k8s.io/kubernetes/pkg/scheduler/util"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// chooseResources lists the model's leading resources, then any other that a
// planned class requests and the profile enforces.
func (p *planning) chooseResources(ctx context.Context) {
	p.resources = []v1.ResourceName{model.Crowding: v1.ResourceCPU, model.Balanced: p.options.Resource, model.PodCount: v1.ResourcePods}
	requested := sets.New[v1.ResourceName]()
	for _, c := range p.planned {
		request := c.sample.CalculateResource().Resource
		for _, name := range []v1.ResourceName{v1.ResourceCPU, v1.ResourceMemory, v1.ResourceEphemeralStorage} {
			if amount(request, name) > 0 {
				requested.Insert(name)
			}
		}
		for name := range request.GetScalarResources() {
			requested.Insert(name)
		}
	}
	for _, name := range sets.List(requested) {
		ignored := v1helper.IsExtendedResourceName(name) && !p.prober.Enforces(ctx, v1.ResourceList{name: resource.MustParse("1")})
		if !ignored && !slices.Contains(p.resources[model.Balanced:], name) {
			p.resources = append(p.resources, name)
		}
	}
}

// vector lays out amounts, with the number of pods that they stand for.
func (p *planning) vector(amounts fwk.Resource, pods int, crowding int64) []int64 {
	vector := make([]int64, len(p.resources))
	for r, name := range p.resources {
		if vector[r] = max(0, amount(amounts, name)); name == v1.ResourcePods {
			vector[r] = int64(pods)
		}
	}
	vector[model.Crowding] = crowding
	return vector
}

func (p *planning) requestOf(pod fwk.PodInfo) []int64 {
	request := pod.CalculateResource()
	if request.Non0CPU <= 0 {
		// Even a pod that asks for zero outright has to be spread by something.
		request.Non0CPU = schedutil.DefaultMilliCPURequest
	}
	return p.vector(request.Resource, 1, request.Non0CPU)
}

func (p *planning) nodeOf(n int32, nominees []fwk.PodInfo) model.Node {
	info := p.nodes[n]
	allocatable := info.GetAllocatable()
	// Upstream's count leaves out the pods that ask for zero outright.
	crowding := max(info.GetNonZeroRequested().GetMilliCPU(), int64(len(info.GetPods()))*schedutil.DefaultMilliCPURequest)
	node := model.Node{
		Capacity: p.vector(allocatable, allocatable.GetAllowedPodNumber(), max(1, allocatable.GetMilliCPU())),
		Used:     p.vector(info.GetRequested(), len(info.GetPods()), crowding),
	}
	for _, nominee := range nominees {
		for r, request := range p.requestOf(nominee) {
			node.Used[r] += request
		}
	}
	return node
}

func amount(amounts fwk.Resource, name v1.ResourceName) int64 {
	switch name {
	case v1.ResourceCPU:
		return amounts.GetMilliCPU()
	case v1.ResourceMemory:
		return amounts.GetMemory()
	case v1.ResourceEphemeralStorage:
		return amounts.GetEphemeralStorage()
	default:
		return amounts.GetScalarResources()[name]
	}
}

// inUnits converts a quantity of the balanced resource to the scheduler's units.
func (o Options) inUnits(quantity resource.Quantity) int64 {
	if o.Resource == v1.ResourceCPU {
		return quantity.MilliValue()
	}
	return quantity.Value()
}
