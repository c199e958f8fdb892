package planner

import (
	"context"
	"math"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	"k8s.io/apimachinery/pkg/util/sets"
	fwk "k8s.io/kube-scheduler/framework"
	v1helper "k8s.io/kubernetes/pkg/apis/core/v1/helper"
	schedutil "k8s.io/kubernetes/pkg/scheduler/util"
	"k8s.io/utils/ptr"

	"github.com/makespan-scheduler/makespan/pkg/internal/claim"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/claims"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// chooseResources lists the model's leading resources, then any other that a planned
// class requests and the profile enforces, then the stocks that nodes have. It returns the balanced ones.
func (p *planning) chooseResources(ctx context.Context) (balanced []int) {
	p.resources = []v1.ResourceName{model.Crowding: v1.ResourceCPU, model.CPU: v1.ResourceCPU, model.PodCount: v1.ResourcePods, model.Memory: v1.ResourceMemory}
	balanced = []int{model.CPU, model.Memory}
	if named := p.options.Resource; named != "" {
		if !slices.Contains(p.resources, named) {
			p.resources = append(p.resources, named)
		}
		balanced = []int{model.Limited + slices.Index(p.resources[model.Limited:], named)}
	}
	requested := sets.New[v1.ResourceName]()
	for _, c := range p.planned {
		request := c.sample.CalculateResource().Resource
		if request.GetEphemeralStorage() > 0 {
			requested.Insert(v1.ResourceEphemeralStorage)
		}
		for name := range request.GetScalarResources() {
			requested.Insert(name)
		}
	}
	for _, name := range sets.List(requested) {
		ignored := v1helper.IsExtendedResourceName(name) && !p.prober.Enforces(ctx, name)
		if !ignored && !slices.Contains(p.resources, name) && !p.inventory.Backs(name) {
			p.resources = append(p.resources, name)
		}
	}
	p.stocks = slices.DeleteFunc(slices.Clone(p.inventory.Stocks), func(stock *claims.Stock) bool { return stock.Topology != nil })
	for _, stock := range p.stocks {
		p.resources = append(p.resources, stock.Name)
	}
	return balanced
}

// stockAt returns the stock behind a resource, or nil.
func (p *planning) stockAt(r int) *claims.Stock {
	if i := r - len(p.resources) + len(p.stocks); i >= 0 {
		return p.stocks[i]
	}
	return nil
}

// markDevices tells the problem which of its resources to spare, and which to pack.
func (p *planning) markDevices() {
	packed := p.options.packed()
	for r, name := range p.resources {
		isDevice, isPacked := v1helper.IsExtendedResourceName(name), slices.Contains(packed, string(name))
		if stock := p.stockAt(r); stock != nil {
			isDevice, isPacked = stock.Devices, stock.Packed
		} else if class := claim.ClassBehind(p.profile, name); class != nil {
			isPacked = isPacked || slices.Contains(packed, class.Name)
		}
		if isDevice && !slices.Contains(p.problem.Balanced, r) {
			p.problem.Devices = append(p.problem.Devices, r)
		}
		if isDevice && isPacked {
			p.problem.Packed = append(p.problem.Packed, r)
		}
	}
}

// classRequest is requestOf with the class's claims.
func (p *planning) classRequest(c *class) []int64 {
	request := p.requestOf(c.sample)
	for r := range request {
		if stock := p.stockAt(r); stock != nil && c.demand != nil {
			request[r] = stock.Request(c.demand)
		}
	}
	return request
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
	for r := range node.Capacity {
		if stock := p.stockAt(r); stock != nil {
			node.Capacity[r], node.Used[r] = stock.Capacity[n], stock.Used[n]
		}
	}
	for _, nominee := range nominees {
		for r, request := range p.requestOf(nominee) {
			node.Used[r] += min(request, math.MaxInt64-node.Used[r])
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
	if o.Resource == v1.ResourceCPU || o.Resource == "" {
		return quantity.MilliValue()
	}
	return quantity.Value()
}

func (o Options) packed() []string { return ptr.Deref(o.Packed, nil) }
