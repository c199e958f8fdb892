package main

import (
	"context"

	"k8s.io/client-go/kubernetes"
	"k8s.io/klog/v2"
	"k8s.io/kubernetes/pkg/controller/certificates/rootcacertpublisher"
	"k8s.io/kubernetes/pkg/controller/serviceaccount"
)

// startAccounts gives each namespace the account whose token a real kubelet mounts in a pod.
func (m manager) startAccounts(ctx context.Context, client kubernetes.Interface) error {
	core := m.typed.Core().V1()
	c, err := serviceaccount.NewServiceAccountsController(klog.FromContext(ctx), core.ServiceAccounts(), core.Namespaces(), client,
		serviceaccount.DefaultServiceAccountsControllerOptions())
	if err == nil {
		go c.Run(ctx, 1)
	}
	return err
}

// startRootCertificates gives each namespace the certificate that is mounted beside that token.
func (m manager) startRootCertificates(ctx context.Context, client kubernetes.Interface) error {
	core := m.typed.Core().V1()
	c, err := rootcacertpublisher.NewPublisher(core.ConfigMaps(), core.Namespaces(), client, m.limited.CAData)
	if err == nil {
		go c.Run(ctx, 1)
	}
	return err
}
