package claims

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	resourcev1 "k8s.io/api/resource/v1"
	"k8s.io/apimachinery/pkg/util/sets"
	"k8s.io/apimachinery/pkg/util/wait"
	utilfeature "k8s.io/apiserver/pkg/util/feature"
	"k8s.io/dynamic-resource-allocation/cel"
	"k8s.io/dynamic-resource-allocation/structured"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/dynamicresources"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/feature"
	"k8s.io/utils/ptr"
)

// patience bounds one call of the allocator, which may search for a very long time.
const patience = time.Second

// expressions keeps compiled selectors from one batch to the next.
var expressions = sync.OnceValue(func() *cel.Cache {
	const size = 256
	gates := feature.NewSchedulerFeaturesFromGates(utilfeature.DefaultFeatureGate)
	return cel.NewCache(size, cel.Features{EnableConsumableCapacity: gates.EnableDRAConsumableCapacity, EnableListTypeAttributes: gates.EnableDRAListTypeAttributes})
})

// deviceShelf asks upstream's allocator about the cluster's devices. It writes nothing.
type deviceShelf struct {
	*Inventory
	features structured.Features
	// slices has, for each node, every slice of the pools that may serve it. size counts their devices.
	slices [][]*resourcev1.ResourceSlice
	size   int
	// odd says of some devices why they cannot be counted.
	odd       map[structured.DeviceID]string
	allocated sets.Set[structured.DeviceID]
	numbers   map[structured.DeviceID]int32
}

func newDeviceShelf(ctx context.Context, inv *Inventory) (*deviceShelf, error) {
	manager := inv.profile.SharedDRAManager()
	all, err := manager.ResourceSlices().ListWithDeviceTaintRules()
	if err != nil {
		return nil, err
	}
	s := &deviceShelf{
		Inventory: inv, odd: map[structured.DeviceID]string{}, numbers: map[structured.DeviceID]int32{},
		features: dynamicresources.AllocatorFeatures(feature.NewSchedulerFeaturesFromGates(utilfeature.DefaultFeatureGate)),
	}
	s.sort(all)
	// The list fails if a claim changes meanwhile.
	return s, wait.PollUntilContextTimeout(ctx, time.Microsecond, patience, true, func(context.Context) (bool, error) {
		s.allocated, err = manager.ResourceClaims().ListAllAllocatedDevices()
		return err == nil, nil
	})
}

func (s *deviceShelf) sort(all []*resourcev1.ResourceSlice) {
	type pool struct{ driver, name string }
	byPool, poolsOf := map[pool][]*resourcev1.ResourceSlice{}, map[string][]pool{}
	for _, slice := range all {
		spec := &slice.Spec
		key, node := pool{spec.Driver, spec.Pool.Name}, ptr.Deref(spec.NodeName, "")
		if byPool[key] = append(byPool[key], slice); !slices.Contains(poolsOf[node], key) {
			poolsOf[node] = append(poolsOf[node], key)
		}
		for i := range spec.Devices {
			if why := whyOdd(&spec.Devices[i], node); why != "" {
				s.odd[idOf(slice, &spec.Devices[i])] = why
			}
		}
	}
	s.slices = make([][]*resourcev1.ResourceSlice, len(s.nodes))
	for n, node := range s.nodes {
		own := slices.DeleteFunc(slices.Clone(poolsOf[node.Node().Name]), func(key pool) bool { return slices.Contains(poolsOf[""], key) })
		for _, key := range append(own, poolsOf[""]...) {
			s.slices[n] = append(s.slices[n], byPool[key]...)
		}
		for _, slice := range s.slices[n] {
			s.size += len(slice.Spec.Devices)
		}
	}
}

func whyOdd(device *resourcev1.Device, node string) string {
	switch {
	case node == "":
		return "belong to no one node"
	case len(device.ConsumesCounters) > 0:
		return "are partitions of a larger one"
	case ptr.Deref(device.AllowMultipleAllocations, false):
		return "can serve several claims at once"
	case len(device.NodeAllocatableResources) > 0:
		return "take some of their node's own resources"
	}
	return ""
}

// bench is an allocator for one node, which keeps what it hands out.
type bench struct {
	allocate func(requests ...resourcev1.ExactDeviceRequest) ([]structured.DeviceID, error)
	taken    sets.Set[structured.DeviceID]
}

func (s *deviceShelf) bench(ctx context.Context, n int32, shown ...*resourcev1.ResourceSlice) bench {
	taken := sets.New[structured.DeviceID]()
	state := structured.AllocatedState{AllocatedDevices: taken, AllocatedSharedDeviceIDs: sets.New[structured.SharedDeviceID](), AggregatedCapacity: structured.NewConsumedCapacityCollection()}
	allocator, failure := structured.NewAllocator(ctx, s.features, state, s.profile.SharedDRAManager().DeviceClasses(), shown, expressions())
	return bench{taken: taken, allocate: func(requests ...resourcev1.ExactDeviceRequest) (devices []structured.DeviceID, err error) {
		if failure != nil {
			return nil, failure
		}
		claims := make([]*resourcev1.ResourceClaim, len(requests))
		for i := range requests {
			claims[i] = &resourcev1.ResourceClaim{}
			claims[i].Spec.Devices.Requests = []resourcev1.DeviceRequest{{Name: "request", Exactly: &requests[i]}}
		}
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		results, err := allocator.Allocate(ctx, s.nodes[n].Node(), claims)
		for _, result := range results {
			for _, device := range result.Devices.Results {
				devices = append(devices, structured.MakeDeviceID(device.Driver, device.Pool, device.Device))
			}
		}
		if taken.Insert(devices...); errors.Is(err, structured.ErrFailedAllocationOnNode) {
			return nil, nil
		}
		return devices, err
	}}
}

// take marks those devices of some slices that chosen accepts as handed out.
func (b bench) take(shown []*resourcev1.ResourceSlice, chosen func(structured.DeviceID) bool) {
	for _, slice := range shown {
		for i := range slice.Spec.Devices {
			if id := idOf(slice, &slice.Spec.Devices[i]); chosen(id) {
				b.taken.Insert(id)
			}
		}
	}
}

func idOf(slice *resourcev1.ResourceSlice, device *resourcev1.Device) structured.DeviceID {
	return structured.MakeDeviceID(slice.Spec.Driver, slice.Spec.Pool.Name, device.Name)
}

// match sets the items of a selection, or why it cannot be counted.
func (s *deviceShelf) match(ctx context.Context, of *selection) {
	found, errs := make([][]structured.DeviceID, len(s.nodes)), make([]error, len(s.nodes))
	s.profile.Parallelizer().Until(ctx, len(s.nodes), func(n int) {
		if len(s.slices[n]) > 0 && !s.hasPlugin(int32(n), of.device) {
			found[n], errs[n] = s.matching(ctx, int32(n), of.device.request)
		}
	}, "Makespan")
	for n, devices := range found {
		if errs[n] != nil {
			of.uncounted = fmt.Sprintf("the allocator failed on its claim: %v", errs[n])
			return
		}
		for _, device := range devices {
			if why := s.odd[device]; why != "" {
				of.uncounted = "its claim matches devices that " + why
				return
			}
			of.items.Insert(s.itemOf(device, int32(n)))
		}
	}
	if of.device.extended == "" && s.losesToTaints(ctx, of.device.request, found) {
		of.name += " with no taint in the way"
	}
}

func (s *deviceShelf) hasPlugin(n int32, of *deviceSelection) bool {
	return s.nodes[n].GetAllocatable().GetScalarResources()[of.extended] > 0
}

func (s *deviceShelf) itemOf(device structured.DeviceID, n int32) int32 {
	if _, known := s.numbers[device]; !known {
		it := item{nodes: []int32{n}, capacity: 1, free: 1}
		if s.allocated.Has(device) {
			it.free = 0
		}
		s.numbers[device] = s.addItem(it)
	}
	return s.numbers[device]
}

// losesToTaints reports whether a request would have found more if it tolerated every taint.
func (s *deviceShelf) losesToTaints(ctx context.Context, request resourcev1.ExactDeviceRequest, found [][]structured.DeviceID) bool {
	request.Tolerations = []resourcev1.DeviceToleration{{Operator: resourcev1.DeviceTolerationOpExists}}
	hasTaint := func(slice *resourcev1.ResourceSlice) bool {
		return slices.ContainsFunc(slice.Spec.Devices, func(device resourcev1.Device) bool { return len(device.Taints) > 0 })
	}
	for n := range s.slices {
		if slices.ContainsFunc(s.slices[n], hasTaint) {
			if more, _ := s.matching(ctx, int32(n), request); len(more) > len(found[n]) {
				return true
			}
		}
	}
	return false
}

// replay allocates the devices of some pods on a node in turn, and reports for each whether it got them.
func (s *deviceShelf) replay(ctx context.Context, n int32, demands []*Demand) []bool {
	b, served := s.bench(ctx, n, s.slices[n]...), make([]bool, len(demands))
	b.take(s.slices[n], s.allocated.Has)
	for i, d := range demands {
		var requests []resourcev1.ExactDeviceRequest
		for _, w := range d.wants {
			if w.device != nil && !w.unlimited && !s.hasPlugin(n, w.device) {
				request := w.device.request
				request.Count = w.count
				requests = append(requests, request)
			}
		}
		if served[i] = len(requests) == 0; !served[i] {
			devices, _ := b.allocate(requests...)
			served[i] = len(devices) > 0
		}
	}
	return served
}
