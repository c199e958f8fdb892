// Package optional watches a kind that the scheduler can do without.
//
// Upstream does not start until every shared informer has synced, so a kind that
// may be missing or forbidden needs an informer of its own.
package optional

import (
	"context"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/client-go/tools/cache"
)

// Watch runs informer until ctx ends or the API server says that its kind does
// not exist or may not be read, and returns that error. Other errors are retried.
// It calls synced, before it returns, if handler has seen the first list.
func Watch(ctx context.Context, informer cache.SharedIndexInformer, handler cache.ResourceEventHandler, synced func()) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	err := informer.SetWatchErrorHandlerWithContext(func(ctx context.Context, r *cache.Reflector, err error) {
		if apierrors.IsNotFound(err) || apierrors.IsForbidden(err) {
			stop(err)
			return
		}
		cache.DefaultWatchErrorHandler(ctx, r, err)
	})
	if err != nil {
		return err
	}
	registration, err := informer.AddEventHandler(handler)
	if err != nil {
		return err
	}
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		informer.RunWithContext(ctx)
	}()
	select {
	case <-registration.HasSyncedChecker().Done():
		synced()
	case <-stopped:
	}
	<-stopped
	return context.Cause(ctx)
}
