package trial

import (
	"context"
	"encoding/json"
	"fmt"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/dynamic"
	"k8s.io/client-go/kubernetes/scheme"

	"github.com/makespan-scheduler/makespan/hack/internal/scenario"
	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// Populate creates all of a scenario but its pending pods.
func Populate(ctx context.Context, cluster *testbed.Cluster, s *scenario.Scenario) error {
	client, err := dynamic.NewForConfig(cluster.Config)
	if err != nil {
		return err
	}
	for _, object := range s.Others {
		if err := createWithStatus(ctx, client, object); err != nil {
			return err
		}
	}
	if err := cluster.CreateNodes(ctx, s.Nodes...); err != nil {
		return err
	}
	return cluster.CreatePodsInParallel(ctx, s.Running...)
}

// createWithStatus restores the status too, which says whether a claim is bound.
func createWithStatus(ctx context.Context, client dynamic.Interface, object runtime.Object) error {
	kinds, _, err := scheme.Scheme.ObjectKinds(object)
	if err != nil {
		return err
	}
	fields, err := runtime.DefaultUnstructuredConverter.ToUnstructured(object)
	if err != nil {
		return err
	}
	wanted := &unstructured.Unstructured{Object: fields}
	wanted.SetGroupVersionKind(kinds[0])
	plural, _ := meta.UnsafeGuessKindToResource(kinds[0])
	resource := client.Resource(plural).Namespace(wanted.GetNamespace())

	_, err = resource.Create(ctx, wanted, metav1.CreateOptions{})
	if apierrors.IsAlreadyExists(err) { // a built-in namespace or class: keep it, with the input's labels
		var stored *unstructured.Unstructured
		if stored, err = resource.Get(ctx, wanted.GetName(), metav1.GetOptions{}); err == nil {
			stored.SetLabels(wanted.GetLabels())
			_, err = resource.Update(ctx, stored, metav1.UpdateOptions{})
		}
	} else if status, _ := fields["status"].(map[string]any); err == nil && len(status) > 0 {
		// A patch cannot conflict with a controller that has seen the object already.
		var patch []byte
		if patch, err = json.Marshal(map[string]any{"status": status}); err == nil {
			_, err = resource.Patch(ctx, wanted.GetName(), types.MergePatchType, patch, metav1.PatchOptions{}, "status")
		}
	}
	if err != nil {
		return fmt.Errorf("creating %s %q: %w", wanted.GetKind(), wanted.GetName(), err)
	}
	return nil
}
