package testbed

import (
	"context"
	"fmt"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/client-go/dynamic"
	"k8s.io/client-go/restmapper"
)

// Apply creates objects of any kind, refusing unknown fields as kubectl does. It waits for kinds that are new.
func (c *Cluster) Apply(ctx context.Context, objects ...*unstructured.Unstructured) error {
	client, err := dynamic.NewForConfig(c.Config)
	if err != nil {
		return err
	}
	for _, object := range objects {
		mapping, err := c.waitServed(ctx, object.GroupVersionKind())
		if err != nil {
			return err
		}
		if mapping.Scope == meta.RESTScopeNamespace && object.GetNamespace() == "" {
			object.SetNamespace(metav1.NamespaceDefault)
		}
		options := metav1.CreateOptions{FieldValidation: metav1.FieldValidationStrict}
		if _, err := client.Resource(mapping.Resource).Namespace(object.GetNamespace()).Create(ctx, object, options); err != nil {
			return fmt.Errorf("creating %s %q: %w", object.GetKind(), Key(object), err)
		}
	}
	return nil
}

func (c *Cluster) waitServed(ctx context.Context, kind schema.GroupVersionKind) (mapping *meta.RESTMapping, err error) {
	err = wait.PollUntilContextCancel(ctx, 4*pollInterval, true, func(context.Context) (bool, error) {
		groups, err := restmapper.GetAPIGroupResources(c.Client.Discovery())
		if err != nil {
			return false, err
		}
		mapping, err = restmapper.NewDiscoveryRESTMapper(groups).RESTMapping(kind.GroupKind(), kind.Version)
		return err == nil, nil
	})
	if err != nil {
		return nil, fmt.Errorf("waiting for %s to be served: %w", kind, err)
	}
	return mapping, nil
}
