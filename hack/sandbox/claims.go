package main

import (
	"context"
	"time"

	"k8s.io/client-go/kubernetes"
	"k8s.io/klog/v2"
	"k8s.io/kubernetes/pkg/controller/resourceclaim"
	"k8s.io/kubernetes/pkg/controller/volume/persistentvolume"
	"k8s.io/kubernetes/pkg/controller/volume/pvcprotection"
	"k8s.io/kubernetes/pkg/controller/volume/pvprotection"
)

// volumeSync is kube-controller-manager's default.
const volumeSync = 15 * time.Second

func (m manager) startDeviceClaims(ctx context.Context, client kubernetes.Interface) error {
	resources := m.typed.Resource().V1()
	c, err := resourceclaim.NewController(klog.FromContext(ctx), client, m.typed.Core().V1().Pods(),
		m.typed.Scheduling().V1beta1().PodGroups(), resources.ResourceClaims(), resources.ResourceClaimTemplates())
	if err == nil {
		go c.Run(ctx, workers)
	}
	return err
}

// startVolumeClaims binds claims to volumes that exist, and hands the others to the provisioner.
func (m manager) startVolumeClaims(ctx context.Context, client kubernetes.Interface) error {
	core, logger := m.typed.Core().V1(), klog.FromContext(ctx)
	binder, err := persistentvolume.NewController(ctx, persistentvolume.ControllerParameters{
		KubeClient: client, SyncPeriod: volumeSync, EnableDynamicProvisioning: true,
		VolumeInformer: core.PersistentVolumes(), ClaimInformer: core.PersistentVolumeClaims(),
		ClassInformer: m.typed.Storage().V1().StorageClasses(), PodInformer: core.Pods(), NodeInformer: core.Nodes(),
	})
	if err != nil {
		return err
	}
	protection, err := pvcprotection.NewPVCProtectionController(logger, core.PersistentVolumeClaims(), core.Pods(), client)
	if err != nil {
		return err
	}
	volumeProtection, err := pvprotection.NewPVProtectionController(logger, core.PersistentVolumes(), client)
	if err != nil {
		return err
	}
	go binder.Run(ctx)
	go protection.Run(ctx, 1)
	go volumeProtection.Run(ctx, 1)
	return nil
}
