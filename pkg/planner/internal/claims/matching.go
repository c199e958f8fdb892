package claims

import (
	"context"
	"slices"

	resourcev1 "k8s.io/api/resource/v1"
	"k8s.io/dynamic-resource-allocation/structured"
)

// The allocator has no call that lists what a request matches. Asking it for all devices
// does that, unless one is tainted or there are more than a claim can hold.

// matching returns a node's devices that could serve a request if all were free. It may
// stop at one that is odd.
func (s *deviceShelf) matching(ctx context.Context, n int32, request resourcev1.ExactDeviceRequest) (devices []structured.DeviceID, err error) {
	if devices, _ = s.bench(ctx, n, s.slices[n]...).allocate(forAll(request)); len(devices) > 0 {
		return devices, nil
	}
	oneOf := func(among func(structured.DeviceID) bool) ([]structured.DeviceID, error) {
		b := s.bench(ctx, n, s.slices[n]...)
		b.take(s.slices[n], func(device structured.DeviceID) bool { return !among(device) })
		return b.allocate(request)
	}
	if one, err := oneOf(func(structured.DeviceID) bool { return true }); len(one) == 0 {
		return nil, err
	}
	if one, err := oneOf(func(device structured.DeviceID) bool { return s.odd[device] != "" }); len(one) > 0 || err != nil {
		return one, err
	}
	for _, slice := range s.slices[n] {
		found, err := s.matchingIn(ctx, n, slice, request)
		if err != nil {
			return nil, err
		}
		// Only the whole pool shows whether a slice is current and complete.
		if one, _ := oneOf(func(device structured.DeviceID) bool { return len(found) > 0 && device == found[0] }); len(one) > 0 {
			devices = append(devices, found...)
		}
	}
	return devices, nil
}

// matchingIn shows the allocator a few devices of a slice at a time, as a pool of their own.
func (s *deviceShelf) matchingIn(ctx context.Context, n int32, slice *resourcev1.ResourceSlice, request resourcev1.ExactDeviceRequest) (devices []structured.DeviceID, err error) {
	plain := slices.DeleteFunc(slices.Clone(slice.Spec.Devices), func(device resourcev1.Device) bool { return s.odd[idOf(slice, &device)] != "" })
	for few := range slices.Chunk(plain, resourcev1.AllocationResultsMaxSize) {
		part := *slice
		part.Spec.Devices, part.Spec.Pool.ResourceSliceCount = few, 1
		b := s.bench(ctx, n, &part)
		if all, _ := b.allocate(forAll(request)); len(all) > 0 {
			devices = append(devices, all...)
			continue
		}
		for more := true; more; {
			next, err := b.allocate(request)
			if err != nil {
				return nil, err
			}
			devices, more = append(devices, next...), len(next) > 0
		}
	}
	return devices, nil
}

func forAll(request resourcev1.ExactDeviceRequest) resourcev1.ExactDeviceRequest {
	request.AllocationMode, request.Count = resourcev1.DeviceAllocationModeAll, 0
	return request
}
