// Package live lists what bears on scheduling from a cluster, a page at a time.
package live

import (
	"context"
	"fmt"
	"path"

	"golang.org/x/sync/errgroup"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	utilruntime "k8s.io/apimachinery/pkg/util/runtime"
	clientscheme "k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/pager"
	podgroupv1alpha1 "sigs.k8s.io/scheduler-plugins/apis/scheduling/v1alpha1"

	"github.com/makespan-scheduler/makespan/internal/manifest"
)

const (
	pageSize       = 500
	listsAtOnce    = 4
	requestsPerSec = 100
)

// Read lists the kinds of manifest.Kinds that bear on the cluster, in all
// namespaces. It must be allowed to list nodes and pods. Other kinds that it may
// not list are returned as forbidden.
func Read(ctx context.Context, config *rest.Config) (objects []manifest.Object, forbidden []string, err error) {
	client, err := newClient(config)
	if err != nil {
		return nil, nil, err
	}
	lists, denied := make([][]manifest.Object, len(manifest.Kinds)), make([]bool, len(manifest.Kinds))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(listsAtOnce)
	for i, kind := range manifest.Kinds {
		if kind.FilesOnly {
			continue
		}
		group.Go(func() (err error) {
			lists[i], err = list(ctx, client, kind)
			essential := kind.Kind == "Node" || kind.Kind == "Pod"
			denied[i] = apierrors.IsForbidden(err)
			if err == nil || !essential && (denied[i] || apierrors.IsNotFound(err)) {
				return nil
			}
			return fmt.Errorf("listing %s on %s: %w", kind.Resource, config.Host, err)
		})
	}
	if err := group.Wait(); err != nil {
		return nil, nil, err
	}
	for i, kind := range manifest.Kinds {
		objects = append(objects, lists[i]...)
		if denied[i] {
			forbidden = append(forbidden, kind.Resource)
		}
	}
	return objects, forbidden, nil
}

func newClient(config *rest.Config) (*rest.RESTClient, error) {
	scheme := runtime.NewScheme()
	utilruntime.Must(clientscheme.AddToScheme(scheme))
	utilruntime.Must(podgroupv1alpha1.AddToScheme(scheme))

	config = rest.CopyConfig(config)
	config.NegotiatedSerializer = serializer.NewCodecFactory(scheme).WithoutConversion()
	config.AcceptContentTypes = runtime.ContentTypeProtobuf + "," + runtime.ContentTypeJSON
	config.QPS, config.Burst = requestsPerSec, requestsPerSec
	config.WarningHandler = rest.NoWarnings{}
	return rest.UnversionedRESTClientFor(config)
}

// dropManagedFields frees what is often the larger part of an object.
func dropManagedFields(item runtime.Object) error {
	object, err := meta.Accessor(item)
	if err == nil {
		object.SetManagedFields(nil)
	}
	return err
}

func list(ctx context.Context, client *rest.RESTClient, kind manifest.Kind) ([]manifest.Object, error) {
	url := path.Join("/apis", kind.Group, kind.Version, kind.Resource)
	if kind.Group == "" {
		url = path.Join("/api", kind.Version, kind.Resource)
	}
	pages := pager.New(func(ctx context.Context, options metav1.ListOptions) (runtime.Object, error) {
		page, err := client.Get().AbsPath(url).SpecificallyVersionedParams(&options, metav1.ParameterCodec, metav1.SchemeGroupVersion).Do(ctx).Get()
		if err != nil {
			return nil, err
		}
		return page, meta.EachListItem(page, dropManagedFields)
	})
	pages.PageSize = pageSize
	all, _, err := pages.List(ctx, metav1.ListOptions{})
	if err != nil {
		return nil, err
	}
	var objects []manifest.Object
	err = meta.EachListItem(all, func(item runtime.Object) error {
		object, ok := item.(manifest.Object)
		if !ok {
			return fmt.Errorf("the server sent a %T", item)
		}
		objects = append(objects, object)
		return nil
	})
	return objects, err
}
