package e2e

import (
	v1 "k8s.io/api/core/v1"
	storagev1 "k8s.io/api/storage/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

var (
	volumeSize  = v1.ResourceList{v1.ResourceStorage: resource.MustParse("1Gi")}
	volumeModes = []v1.PersistentVolumeAccessMode{v1.ReadWriteOnce}
)

func withClaim(pod *v1.Pod, claim string) *v1.Pod {
	source := v1.VolumeSource{PersistentVolumeClaim: &v1.PersistentVolumeClaimVolumeSource{ClaimName: claim}}
	pod.Spec.Volumes = append(pod.Spec.Volumes, v1.Volume{Name: claim, VolumeSource: source})
	return pod
}

// addLocalVolume creates a claim that is bound to a disk on the node with a hostname label.
func (f *fixture) addLocalVolume(name, hostname string) {
	onHost := v1.NodeSelectorRequirement{Key: v1.LabelHostname, Operator: v1.NodeSelectorOpIn, Values: []string{hostname}}
	_, err := f.Client.CoreV1().PersistentVolumes().Create(f.ctx, &v1.PersistentVolume{
		ObjectMeta: metav1.ObjectMeta{Name: name},
		Spec: v1.PersistentVolumeSpec{
			Capacity: volumeSize, AccessModes: volumeModes,
			ClaimRef:               &v1.ObjectReference{Namespace: namespace, Name: name},
			PersistentVolumeSource: v1.PersistentVolumeSource{Local: &v1.LocalVolumeSource{Path: "/mnt/disk"}},
			NodeAffinity: &v1.VolumeNodeAffinity{Required: &v1.NodeSelector{
				NodeSelectorTerms: []v1.NodeSelectorTerm{{MatchExpressions: []v1.NodeSelectorRequirement{onHost}}},
			}},
		},
	}, metav1.CreateOptions{})
	f.must(err)
	_, err = f.Client.CoreV1().PersistentVolumeClaims(namespace).Create(f.ctx, &v1.PersistentVolumeClaim{
		ObjectMeta: metav1.ObjectMeta{Name: name, Annotations: map[string]string{"pv.kubernetes.io/bind-completed": "yes"}},
		Spec:       v1.PersistentVolumeClaimSpec{AccessModes: volumeModes, VolumeName: name, Resources: v1.VolumeResourceRequirements{Requests: volumeSize}},
	}, metav1.CreateOptions{})
	f.must(err)
}

// addUnprovisionedClaim creates a claim whose volume is asked for once a pod has a node, and never comes.
func (f *fixture) addUnprovisionedClaim(name string) {
	_, err := f.Client.StorageV1().StorageClasses().Create(f.ctx, &storagev1.StorageClass{
		ObjectMeta:        metav1.ObjectMeta{Name: name},
		Provisioner:       "example.com/absent",
		VolumeBindingMode: new(storagev1.VolumeBindingWaitForFirstConsumer),
	}, metav1.CreateOptions{})
	f.must(err)
	_, err = f.Client.CoreV1().PersistentVolumeClaims(namespace).Create(f.ctx, &v1.PersistentVolumeClaim{
		ObjectMeta: metav1.ObjectMeta{Name: name},
		Spec:       v1.PersistentVolumeClaimSpec{AccessModes: volumeModes, StorageClassName: &name, Resources: v1.VolumeResourceRequirements{Requests: volumeSize}},
	}, metav1.CreateOptions{})
	f.must(err)
}
