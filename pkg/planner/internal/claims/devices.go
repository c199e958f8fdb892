package claims

import (
	"context"
	"fmt"
	"maps"
	"slices"

	v1 "k8s.io/api/core/v1"
	resourcev1 "k8s.io/api/resource/v1"
	resourcehelper "k8s.io/component-helpers/resource"

	"github.com/makespan-scheduler/makespan/pkg/internal/claim"
)

// deviceSelection is the devices that a request matches, whatever its count.
type deviceSelection struct {
	request resourcev1.ExactDeviceRequest
	// extended is set for an extended resource, which is a device plugin's on the nodes that list it.
	extended v1.ResourceName
	packed   bool
}

// readDevices counts the claims that have no devices yet. The others stay with the pod,
// and the filters say where they tie it or why they cannot be served.
func (inv *Inventory) readDevices(d *Demand, pod Claimant) {
	var kept []v1.PodResourceClaim
	seen := map[*resourcev1.ResourceClaim]bool{}
	for _, entry := range pod.Spec.ResourceClaims {
		c := inv.deviceClaim(pod, &entry)
		if c == nil || !inv.awaitsDevices(c) {
			kept = append(kept, entry)
			continue
		}
		if why := claim.WhyUncounted(&c.Spec.Devices); why != "" {
			d.leave("its device claim %q %s", entry.Name, why)
			continue
		}
		if seen[c] || len(c.Spec.Devices.Requests) == 0 || !inv.take(d, pod, deviceName(c)) {
			continue
		}
		seen[c] = true
		for _, request := range c.Spec.Devices.Requests {
			d.wants = append(d.wants, want{selection: inv.deviceSelection(*request.Exactly, ""), count: request.Exactly.Count})
		}
	}
	d.Bare.Spec.ResourceClaims, d.Asked.Spec.ResourceClaims = kept, kept

	requests := resourcehelper.PodRequests(pod.Pod, resourcehelper.PodResourcesOptions{})
	for _, name := range slices.Sorted(maps.Keys(requests)) {
		if amount, class := requests[name], claim.ClassBehind(inv.profile, name); class != nil && !amount.IsZero() {
			d.wants = append(d.wants, want{selection: inv.deviceSelection(resourcev1.ExactDeviceRequest{DeviceClassName: class.Name}, name), count: amount.Value()})
		}
	}
}

// deviceClaim returns the claim that a pod has or, if it is expected, will get. It may be nil.
func (inv *Inventory) deviceClaim(pod Claimant, entry *v1.PodResourceClaim) *resourcev1.ResourceClaim {
	if !pod.Expected || entry.ResourceClaimTemplateName == nil {
		return claim.DeviceClaim(inv.profile, pod.Pod, entry)
	}
	for _, template := range pod.Templates {
		if template.Name == *entry.ResourceClaimTemplateName {
			return &resourcev1.ResourceClaim{Spec: template.Spec.Spec}
		}
	}
	return nil
}

func (inv *Inventory) awaitsDevices(c *resourcev1.ResourceClaim) bool {
	manager := inv.profile.SharedDRAManager()
	lacksClass := func(request resourcev1.DeviceRequest) bool {
		if request.Exactly == nil {
			return false
		}
		_, err := manager.DeviceClasses().Get(request.Exactly.DeviceClassName)
		return err != nil
	}
	return c.Status.Allocation == nil && c.DeletionTimestamp == nil && manager.ResourceClaims().GetPendingAllocation(c.UID) == nil &&
		!slices.ContainsFunc(c.Spec.Devices.Requests, lacksClass)
}

func (inv *Inventory) deviceSelection(request resourcev1.ExactDeviceRequest, extended v1.ResourceName) *selection {
	request.Count, request.AllocationMode, request.AdminAccess = 1, resourcev1.DeviceAllocationModeExactCount, nil
	// The generated encoder has no way to fail.
	key, _ := request.Marshal()
	return inv.selection(fmt.Sprintf("device %q %s", extended, key), func() *selection {
		s := &selection{name: string(extended), device: &deviceSelection{request: request, extended: extended}}
		if extended == "" {
			s.name = claim.SayDevices(&request)
		}
		return s
	})
}

// matchDevices finds the items of each selection of devices.
func (inv *Inventory) matchDevices(ctx context.Context, packed []string, balanced v1.ResourceName) {
	// mostLooks bounds the devices that the allocator is shown, over all selections.
	const mostLooks = 400_000
	if !slices.ContainsFunc(inv.selections, func(s *selection) bool { return s.device != nil }) {
		return
	}
	for _, name := range packed {
		if class := claim.ClassBehind(inv.profile, v1.ResourceName(name)); class != nil {
			name = class.Name
		}
		if _, err := inv.profile.SharedDRAManager().DeviceClasses().Get(name); err == nil {
			inv.deviceSelection(resourcev1.ExactDeviceRequest{DeviceClassName: name}, "").device.packed = true
		}
	}
	var err error
	inv.devices, err = newDeviceShelf(ctx, inv)
	looks := 0
	for _, s := range inv.selections {
		switch {
		case s.device == nil:
		case err != nil:
			s.uncounted = fmt.Sprintf("the cluster's devices could not be read: %v", err)
		case looks > mostLooks:
			s.uncounted = "the batch has too many different device claims to plan them all in time"
		default:
			inv.devices.match(ctx, s)
			looks += inv.devices.size
			inv.addPlugins(s, packed, balanced)
		}
	}
}

// addPlugins gives the selection of an extended resource what device plugins have of it.
func (inv *Inventory) addPlugins(s *selection, packed []string, balanced v1.ResourceName) {
	name := s.device.extended
	if name == "" || s.uncounted != "" {
		return
	}
	if s.unlimited = s.items.Len() == 0; s.unlimited {
		// It is a resource like any other.
		return
	}
	if name == balanced {
		s.uncounted = fmt.Sprintf("the balanced resource %s is backed by dynamic resource allocation", name)
	}
	s.device.packed = slices.Contains(packed, string(name)) || slices.Contains(packed, s.device.request.DeviceClassName)
	for n, node := range inv.nodes {
		if capacity := node.GetAllocatable().GetScalarResources()[name]; capacity > 0 {
			s.items.Insert(inv.addItem(item{[]int32{int32(n)}, capacity, capacity - node.GetRequested().GetScalarResources()[name]}))
		}
	}
}
