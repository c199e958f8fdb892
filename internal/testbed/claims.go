package testbed

import (
	"context"
	"fmt"

	v1 "k8s.io/api/core/v1"
	resourcev1 "k8s.io/api/resource/v1"
	storagev1 "k8s.io/api/storage/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	storagehelpers "k8s.io/component-helpers/storage/volume"
)

// ClaimClass names the storage class, the device class and the template for a device claim.
const ClaimClass = "testbed"

// CreateClaimClasses creates the objects that are named ClaimClass.
func (c *Cluster) CreateClaimClasses(ctx context.Context) error {
	name, create := metav1.ObjectMeta{Name: ClaimClass}, metav1.CreateOptions{}
	class := &storagev1.StorageClass{
		ObjectMeta: name, Provisioner: storagehelpers.NotSupportedProvisioner, VolumeBindingMode: new(storagev1.VolumeBindingWaitForFirstConsumer),
	}
	if _, err := c.Client.StorageV1().StorageClasses().Create(ctx, class, create); err != nil {
		return err
	}
	if _, err := c.Client.ResourceV1().DeviceClasses().Create(ctx, &resourcev1.DeviceClass{ObjectMeta: name}, create); err != nil {
		return err
	}
	template := &resourcev1.ResourceClaimTemplate{ObjectMeta: name, Spec: resourcev1.ResourceClaimTemplateSpec{Spec: oneDevice()}}
	_, err := c.Client.ResourceV1().ResourceClaimTemplates(metav1.NamespaceDefault).Create(ctx, template, create)
	return err
}

func oneDevice() resourcev1.ResourceClaimSpec {
	request := resourcev1.DeviceRequest{Name: "device", Exactly: &resourcev1.ExactDeviceRequest{DeviceClassName: ClaimClass}}
	return resourcev1.ResourceClaimSpec{Devices: resourcev1.DeviceClaim{Requests: []resourcev1.DeviceRequest{request}}}
}

// CreateDevices gives a node devices, in a ResourceSlice of the node's name.
func (c *Cluster) CreateDevices(ctx context.Context, node string, count int) error {
	slice := &resourcev1.ResourceSlice{
		ObjectMeta: metav1.ObjectMeta{Name: node},
		Spec:       resourcev1.ResourceSliceSpec{Driver: "device.example.com", NodeName: &node, Pool: resourcev1.ResourcePool{Name: node, ResourceSliceCount: 1}},
	}
	for i := range count {
		slice.Spec.Devices = append(slice.Spec.Devices, resourcev1.Device{Name: fmt.Sprint("device-", i)})
	}
	_, err := c.Client.ResourceV1().ResourceSlices().Create(ctx, slice, metav1.CreateOptions{})
	return err
}

// CreateDeviceClaim creates a claim for one device.
func (c *Cluster) CreateDeviceClaim(ctx context.Context, name string) error {
	claim := &resourcev1.ResourceClaim{ObjectMeta: metav1.ObjectMeta{Name: name}, Spec: oneDevice()}
	_, err := c.Client.ResourceV1().ResourceClaims(metav1.NamespaceDefault).Create(ctx, claim, metav1.CreateOptions{})
	return err
}

// CreateUnboundClaim creates a claim, and a volume of the same name that only it can use, on
// any node. With Options.Claims they are bound once a pod that uses the claim has a node.
func (c *Cluster) CreateUnboundClaim(ctx context.Context, name string) error {
	size, modes := v1.ResourceList{v1.ResourceStorage: resource.MustParse("1Gi")}, []v1.PersistentVolumeAccessMode{v1.ReadWriteOnce}
	labels := map[string]string{"claim": name}
	_, err := c.Client.CoreV1().PersistentVolumes().Create(ctx, &v1.PersistentVolume{
		ObjectMeta: metav1.ObjectMeta{Name: name, Labels: labels},
		Spec: v1.PersistentVolumeSpec{
			Capacity: size, AccessModes: modes, StorageClassName: ClaimClass,
			PersistentVolumeSource: v1.PersistentVolumeSource{HostPath: &v1.HostPathVolumeSource{Path: "/mnt/disk"}},
		},
	}, metav1.CreateOptions{})
	if err != nil {
		return err
	}
	_, err = c.Client.CoreV1().PersistentVolumeClaims(metav1.NamespaceDefault).Create(ctx, &v1.PersistentVolumeClaim{
		ObjectMeta: metav1.ObjectMeta{Name: name},
		Spec: v1.PersistentVolumeClaimSpec{
			AccessModes: modes, StorageClassName: new(ClaimClass), Selector: &metav1.LabelSelector{MatchLabels: labels},
			Resources: v1.VolumeResourceRequirements{Requests: size},
		},
	}, metav1.CreateOptions{})
	return err
}

// VolumeClaim gives the pod a volume from the named claim.
func (b PodBuilder) VolumeClaim(name string) PodBuilder {
	source := v1.VolumeSource{PersistentVolumeClaim: &v1.PersistentVolumeClaimVolumeSource{ClaimName: name}}
	b.pod.Spec.Volumes = append(b.pod.Spec.Volumes, v1.Volume{Name: name, VolumeSource: source})
	return b
}

// DeviceClaim gives the pod the named claim or, if the name is empty, one of its own from the template.
func (b PodBuilder) DeviceClaim(name string) PodBuilder {
	claim := v1.PodResourceClaim{Name: "device", ResourceClaimName: &name}
	if name == "" {
		claim.ResourceClaimName, claim.ResourceClaimTemplateName = nil, new(ClaimClass)
	}
	b.pod.Spec.ResourceClaims = append(b.pod.Spec.ResourceClaims, claim)
	return b
}
