package main

import (
	"context"

	v1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/tools/cache"
	"k8s.io/client-go/util/workqueue"
	"k8s.io/component-helpers/storage/volume"
)

// startProvisioner stands in for every CSI driver. It makes a volume for each claim that
// the volume controller hands over, in the zone of the node that the scheduler has chosen.
func (m manager) startProvisioner(ctx context.Context, client kubernetes.Interface) error {
	claims, nodes := m.typed.Core().V1().PersistentVolumeClaims(), m.typed.Core().V1().Nodes().Lister()
	queue := workqueue.NewTypedRateLimitingQueue(workqueue.DefaultTypedControllerRateLimiter[cache.ObjectName]())
	context.AfterFunc(ctx, queue.ShutDown)
	add := func(claim any) { queue.Add(cache.MetaObjectToName(claim.(*v1.PersistentVolumeClaim))) }
	_, err := claims.Informer().AddEventHandler(cache.ResourceEventHandlerFuncs{AddFunc: add, UpdateFunc: func(_, claim any) { add(claim) }})

	provision := func(name cache.ObjectName) error {
		claim, err := claims.Lister().PersistentVolumeClaims(name.Namespace).Get(name.Name)
		if err != nil || claim.Spec.VolumeName != "" || claim.Annotations[volume.AnnStorageProvisioner] == "" {
			return nil //nolint:nilerr // A claim that has gone needs no volume.
		}
		zone := ""
		if node, err := nodes.Get(claim.Annotations[volume.AnnSelectedNode]); err == nil {
			zone = node.Labels[v1.LabelTopologyZone]
		}
		_, err = client.CoreV1().PersistentVolumes().Create(ctx, volumeFor(claim, zone), metav1.CreateOptions{})
		return err
	}
	go func() {
		for name, done := queue.Get(); !done; name, done = queue.Get() {
			if err := provision(name); err != nil && !apierrors.IsAlreadyExists(err) {
				queue.AddRateLimited(name)
			}
			queue.Done(name)
		}
	}()
	return err
}

func volumeFor(claim *v1.PersistentVolumeClaim, zone string) *v1.PersistentVolume {
	name := "pvc-" + string(claim.UID)
	pv := &v1.PersistentVolume{
		ObjectMeta: metav1.ObjectMeta{Name: name},
		Spec: v1.PersistentVolumeSpec{
			Capacity: claim.Spec.Resources.Requests, AccessModes: claim.Spec.AccessModes, VolumeMode: claim.Spec.VolumeMode,
			StorageClassName:       volume.GetPersistentVolumeClaimClass(claim),
			ClaimRef:               &v1.ObjectReference{Namespace: claim.Namespace, Name: claim.Name, UID: claim.UID},
			PersistentVolumeSource: v1.PersistentVolumeSource{CSI: &v1.CSIPersistentVolumeSource{Driver: claim.Annotations[volume.AnnStorageProvisioner], VolumeHandle: name}},
		},
	}
	if zone != "" {
		inZone := v1.NodeSelectorRequirement{Key: v1.LabelTopologyZone, Operator: v1.NodeSelectorOpIn, Values: []string{zone}}
		pv.Spec.NodeAffinity = &v1.VolumeNodeAffinity{Required: &v1.NodeSelector{NodeSelectorTerms: []v1.NodeSelectorTerm{{MatchExpressions: []v1.NodeSelectorRequirement{inZone}}}}}
	}
	return pv
}
