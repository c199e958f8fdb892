package scenario

import (
	"fmt"
	"math/rand/v2"

	resourcev1 "k8s.io/api/resource/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

const (
	gpuDriver = "gpu.example.com"
	gpuClass  = "gpu"
)

// devices has room for all only if the claims for any GPU keep to the small ones, and fill them exactly.
func devices(nodes int, random *rand.Rand) *Scenario {
	s, large := &Scenario{}, nodes/3
	s.Others = append(s.Others, &resourcev1.DeviceClass{ObjectMeta: metav1.ObjectMeta{Name: gpuClass}})
	for i, rank := range random.Perm(nodes) {
		model, count := "small", 4
		if rank < large {
			model, count = "large", 8
		}
		s.Nodes = append(s.Nodes, sizedNode(nodeName(i), 64_000, 256*gibibyte).Obj())
		s.Others = append(s.Others, gpuSlice(nodeName(i), model, count))
	}
	for i, rank := range random.Perm(6 * large) {
		s.addGPUPod(fmt.Sprint("any-", i), []int{1, 1, 2}[rank%3])
	}
	onlyLarge := &resourcev1.CELDeviceSelector{Expression: fmt.Sprintf("device.attributes[%q].model == 'large'", gpuDriver)}
	for i := range large {
		s.addGPUPod(fmt.Sprint("train-", i), 8, resourcev1.DeviceSelector{CEL: onlyLarge})
	}
	return s
}

func gpuSlice(node, model string, count int) *resourcev1.ResourceSlice {
	spec := resourcev1.ResourceSliceSpec{Driver: gpuDriver, NodeName: &node, Pool: resourcev1.ResourcePool{Name: node, Generation: 1, ResourceSliceCount: 1}}
	for i := range count {
		attributes := map[resourcev1.QualifiedName]resourcev1.DeviceAttribute{"model": {StringValue: &model}}
		spec.Devices = append(spec.Devices, resourcev1.Device{Name: fmt.Sprint("gpu-", i), Attributes: attributes})
	}
	return &resourcev1.ResourceSlice{ObjectMeta: metav1.ObjectMeta{Name: node}, Spec: spec}
}

func (s *Scenario) addGPUPod(name string, count int, selectors ...resourcev1.DeviceSelector) {
	request := resourcev1.DeviceRequest{Name: "gpu", Exactly: &resourcev1.ExactDeviceRequest{
		DeviceClassName: gpuClass, AllocationMode: resourcev1.DeviceAllocationModeExactCount, Count: int64(count), Selectors: selectors,
	}}
	s.Others = append(s.Others, &resourcev1.ResourceClaim{
		ObjectMeta: namespaced(name),
		Spec:       resourcev1.ResourceClaimSpec{Devices: resourcev1.DeviceClaim{Requests: []resourcev1.DeviceRequest{request}}},
	})
	s.Pending = append(s.Pending, sizedPod(name, 2000*count, 4*gibibyte*count).DeviceClaim(name).Obj())
}
