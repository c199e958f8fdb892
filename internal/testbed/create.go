package testbed

import (
	"context"
	"fmt"

	"golang.org/x/sync/errgroup"
	batchv1 "k8s.io/api/batch/v1"
	v1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// parallelRequests keeps the API server busy without swamping it.
const parallelRequests = 32

// CreateNodes creates nodes, with their status, in parallel.
func (c *Cluster) CreateNodes(ctx context.Context, nodes ...*v1.Node) error {
	return forEach(ctx, nodes, parallelRequests, func(ctx context.Context, node *v1.Node) error {
		if _, err := c.Client.CoreV1().Nodes().Create(ctx, node, metav1.CreateOptions{}); err != nil {
			return fmt.Errorf("creating node %q: %w", node.Name, err)
		}
		return nil
	})
}

// CreatePods creates pods one after another, with the namespaces and priority
// classes that they need. The arguments are not changed.
func (c *Cluster) CreatePods(ctx context.Context, pods ...*v1.Pod) error {
	return c.createPods(ctx, pods, 1)
}

// CreatePodsInParallel is [Cluster.CreatePods] in only roughly the given order.
func (c *Cluster) CreatePodsInParallel(ctx context.Context, pods ...*v1.Pod) error {
	return c.createPods(ctx, pods, parallelRequests)
}

func (c *Cluster) createPods(ctx context.Context, pods []*v1.Pod, parallel int) error {
	return forEach(ctx, pods, parallel, func(ctx context.Context, pod *v1.Pod) error {
		pod = pod.DeepCopy()
		if IsBound(pod) {
			metav1.SetMetaDataAnnotation(&pod.ObjectMeta, preboundAnnotation, "true")
		}
		err := c.prepare(ctx, &pod.Namespace, &pod.Spec)
		if err == nil {
			_, err = c.Client.CoreV1().Pods(pod.Namespace).Create(ctx, pod, metav1.CreateOptions{})
		}
		if err != nil {
			return fmt.Errorf("creating pod %q: %w", Key(pod), err)
		}
		return nil
	})
}

// CreateJobs creates Jobs one after another, with the namespaces and priority
// classes that their pods need. Pods follow only with Options.Controllers.
func (c *Cluster) CreateJobs(ctx context.Context, jobs ...*batchv1.Job) error {
	return forEach(ctx, jobs, 1, func(ctx context.Context, job *batchv1.Job) error {
		job = job.DeepCopy()
		err := c.prepare(ctx, &job.Namespace, &job.Spec.Template.Spec)
		if err == nil {
			_, err = c.Client.BatchV1().Jobs(job.Namespace).Create(ctx, job, metav1.CreateOptions{})
		}
		if err != nil {
			return fmt.Errorf("creating Job %q: %w", Key(job), err)
		}
		return nil
	})
}

// DeletePod removes a pod at once, without waiting for a kubelet.
func (c *Cluster) DeletePod(ctx context.Context, namespace, name string) error {
	return c.Client.CoreV1().Pods(namespace).Delete(ctx, name, *metav1.NewDeleteOptions(0))
}

// DeletePodsInParallel deletes those of the pods that still exist.
func (c *Cluster) DeletePodsInParallel(ctx context.Context, options metav1.DeleteOptions, pods ...*v1.Pod) error {
	return forEach(ctx, pods, parallelRequests, func(ctx context.Context, pod *v1.Pod) error {
		if err := c.Client.CoreV1().Pods(pod.Namespace).Delete(ctx, pod.Name, options); !apierrors.IsNotFound(err) {
			return err
		}
		return nil
	})
}

// Key returns an object's "namespace/name".
func Key(object metav1.Object) string { return object.GetNamespace() + "/" + object.GetName() }

// forEach starts the calls in order, at most parallel at a time, and stops at the first error.
func forEach[T any](ctx context.Context, items []T, parallel int, do func(context.Context, T) error) error {
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(parallel)
	for _, item := range items {
		if groupCtx.Err() != nil {
			break
		}
		group.Go(func() error { return do(groupCtx, item) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}
