package planner_test

import (
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	resourcev1 "k8s.io/api/resource/v1"
	storagev1 "k8s.io/api/storage/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/component-helpers/storage/volume"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	st "k8s.io/kubernetes/pkg/scheduler/testing"

	"github.com/makespan-scheduler/makespan/pkg/planner"
)

const driver = "example.com"

func stored(namespace, name string) metav1.ObjectMeta {
	return metav1.ObjectMeta{Namespace: namespace, Name: name, UID: types.UID("claim-" + name), ResourceVersion: "1"}
}

// withClasses adds the device class "gpu", which backs the resource gpu, and the storage
// classes "local" and "disk". Only the second provisions.
func (s *setup) withClasses() *setup {
	late := new(storagev1.VolumeBindingWaitForFirstConsumer)
	s.objects = append(s.objects,
		&resourcev1.DeviceClass{ObjectMeta: stored("", "gpu"), Spec: resourcev1.DeviceClassSpec{ExtendedResourceName: new(gpu)}},
		&storagev1.StorageClass{ObjectMeta: stored("", "local"), Provisioner: volume.NotSupportedProvisioner, VolumeBindingMode: late},
		&storagev1.StorageClass{ObjectMeta: stored("", "disk"), Provisioner: "disk", VolumeBindingMode: late})
	return s
}

// devices gives a node a device for each letter, which is its model.
func (s *setup) devices(node, models string) *resourcev1.ResourceSlice {
	slice := &resourcev1.ResourceSlice{ObjectMeta: stored("", node), Spec: resourcev1.ResourceSliceSpec{
		Driver: driver, NodeName: &node, Pool: resourcev1.ResourcePool{Name: node, ResourceSliceCount: 1},
	}}
	for i, model := range models {
		slice.Spec.Devices = append(slice.Spec.Devices, resourcev1.Device{
			Name: fmt.Sprint("d", i), Attributes: map[resourcev1.QualifiedName]resourcev1.DeviceAttribute{"model": {StringValue: new(string(model))}},
		})
	}
	s.objects = append(s.objects, slice)
	return slice
}

// deviceSpec asks for devices of any of some models, or of any at all.
func deviceSpec(count int, models string) resourcev1.ResourceClaimSpec {
	request := &resourcev1.ExactDeviceRequest{DeviceClassName: "gpu", AllocationMode: resourcev1.DeviceAllocationModeExactCount, Count: int64(count)}
	if models != "" {
		request.Selectors = []resourcev1.DeviceSelector{{CEL: &resourcev1.CELDeviceSelector{Expression: fmt.Sprintf("%q.contains(device.attributes[%q].model)", models, driver)}}}
	}
	return resourcev1.ResourceClaimSpec{Devices: resourcev1.DeviceClaim{Requests: []resourcev1.DeviceRequest{{Name: "gpu", Exactly: request}}}}
}

func (s *setup) deviceClaim(name string, count int, models string) *resourcev1.ResourceClaim {
	claim := &resourcev1.ResourceClaim{ObjectMeta: stored("default", name), Spec: deviceSpec(count, models)}
	s.objects = append(s.objects, claim)
	return claim
}

func using(claim string, p *st.PodWrapper) *st.PodWrapper {
	return p.PodResourceClaims(v1.PodResourceClaim{Name: "gpu", ResourceClaimName: &claim})
}

func (s *setup) claiming(p *st.PodWrapper, count int, models string) *st.PodWrapper {
	return using(s.deviceClaim(p.Pod.Name, count, models).Name, p)
}

func gibs(count int) v1.ResourceList {
	return v1.ResourceList{v1.ResourceStorage: quantity(fmt.Sprint(count, "Gi"))}
}

var anyAccess = []v1.PersistentVolumeAccessMode{v1.ReadWriteOnce}

// volume adds a volume of the class "local" that the nodes with a label can reach.
func (s *setup) volume(size int, key, value string) {
	pv := st.MakePersistentVolume().NodeAffinityIn(key, []string{value}).Obj()
	pv.ObjectMeta, pv.Status.Phase = stored("", fmt.Sprint("pv-", len(s.objects))), v1.VolumeAvailable
	pv.Spec.StorageClassName, pv.Spec.Capacity, pv.Spec.AccessModes = "local", gibs(size), anyAccess
	s.objects = append(s.objects, pv)
}

func volumeSpec(class string, size int) v1.PersistentVolumeClaimSpec {
	return v1.PersistentVolumeClaimSpec{StorageClassName: &class, AccessModes: anyAccess, Resources: v1.VolumeResourceRequirements{Requests: gibs(size)}}
}

func (s *setup) mounting(p *st.PodWrapper, class string, size int) *st.PodWrapper {
	s.objects = append(s.objects, &v1.PersistentVolumeClaim{ObjectMeta: stored("default", p.Pod.Name), Spec: volumeSpec(class, size)})
	return p.PVC(p.Pod.Name)
}

func (s *setup) attachLimit(node string, limit int32) {
	s.objects = append(s.objects, &storagev1.CSINode{ObjectMeta: stored("", node), Spec: storagev1.CSINodeSpec{
		Drivers: []storagev1.CSINodeDriver{{Name: "disk", Allocatable: &storagev1.VolumeNodeResources{Count: &limit}}},
	}})
}

// reserve runs a pod's cycle on one node with upstream's plugins, which take its devices and
// volumes. It returns the way back, or nil if the pod does not fit.
func (c *cluster) reserve(pod *v1.Pod, node string) (undo func()) {
	ctx, state := c.Context(), framework.NewCycleState()
	if _, status, _ := c.profile.RunPreFilterPlugins(ctx, state, pod); !status.IsSuccess() || !c.profile.RunFilterPlugins(ctx, state, pod, c.node(node)).IsSuccess() {
		return nil
	}
	c.must(c.profile.RunReservePluginsReserve(ctx, state, pod, node).AsError())
	forget := c.assume(pod, node)
	return func() {
		forget()
		c.profile.RunReservePluginsUnreserve(ctx, state, pod, node)
	}
}

// planClaims runs the planner, and then upstream's cycles in the plan's order.
func (c *cluster) planClaims(batch planner.Batch, options planner.Options) *planner.Result {
	c.Helper()
	result, err := planner.Plan(c.Context(), c.profile, batch, options)
	c.must(err)
	c.checkAccounts(batch, result)
	var undos []func()
	for _, placement := range result.Placements {
		if undos = append(undos, c.reserve(placement.Pod, placement.Node)); undos[len(undos)-1] == nil {
			c.Fatalf("upstream refuses %s on %s, in the plan %v", placement.Pod.Name, placement.Node, nodesByPod(result))
		}
	}
	for _, undo := range slices.Backward(undos) {
		undo()
	}
	return result
}
