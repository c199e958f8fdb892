// Package groups looks up the PodGroups of sigs.k8s.io/scheduler-plugins.
//
// It asks the API server nothing until a pod names a group, and asks again for
// each later such pod while the kind is missing or forbidden. So the definition
// can be installed at any time, and a cluster without it pays nothing.
package groups

import (
	"context"
	"sync"
	"time"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/tools/cache"
	"k8s.io/klog/v2"
	"k8s.io/utils/clock"
	"sigs.k8s.io/scheduler-plugins/apis/scheduling/v1alpha1"
	"sigs.k8s.io/scheduler-plugins/pkg/generated/clientset/versioned"
	informers "sigs.k8s.io/scheduler-plugins/pkg/generated/informers/externalversions/scheduling/v1alpha1"

	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/optional"
)

const (
	// DefaultTimeout is that of the coscheduling plugin.
	DefaultTimeout = time.Minute
	// askInterval spaces out the requests for a kind that is not there.
	askInterval = 500 * time.Millisecond
)

// Key returns the namespace/name of pod's group, or "" if it names none.
func Key(pod *v1.Pod) string {
	if name := pod.Labels[v1alpha1.PodGroupLabel]; name != "" && pod.Spec.SchedulingGroup == nil {
		return pod.Namespace + "/" + name
	}
	return ""
}

// Spec is what a group asks for.
type Spec struct {
	// Known is false while the PodGroup has not been found.
	Known bool
	// MinMember is zero on a cluster without PodGroups, where the label means nothing.
	MinMember int
	Timeout   time.Duration
}

// Catalog is the cluster's PodGroups.
type Catalog struct {
	clock clock.Clock
	ask   chan struct{}

	mu sync.Mutex
	// store is nil unless PodGroups are being watched.
	store cache.Store
	// refused is when the last attempt to watch them that failed began.
	refused time.Time
}

// NewCatalog returns a Catalog, which learns nothing until it is Run.
func NewCatalog(clock clock.Clock) *Catalog {
	return &Catalog{clock: clock, ask: make(chan struct{}, 1)}
}

// Lookup returns the group of a pod that arrived at since. It does not block.
func (c *Catalog) Lookup(key string, since time.Time) Spec {
	c.mu.Lock()
	defer c.mu.Unlock()
	spec := Spec{Timeout: DefaultTimeout}
	if c.store == nil {
		spec.Known = !c.refused.Before(since)
		if !spec.Known {
			select {
			case c.ask <- struct{}{}:
			default:
			}
		}
		return spec
	}
	if obj, found, _ := c.store.GetByKey(key); found {
		group := obj.(*v1alpha1.PodGroup)
		spec.Known, spec.MinMember = true, int(group.Spec.MinMember)
		if seconds := group.Spec.ScheduleTimeoutSeconds; seconds != nil && *seconds > 0 {
			spec.Timeout = time.Duration(*seconds) * time.Second
		}
	}
	return spec
}

// Run watches PodGroups on demand until ctx ends. It calls changed when Lookup
// may have a new answer for a key, or with "" for all of them.
func (c *Catalog) Run(ctx context.Context, client versioned.Interface, changed func(key string)) {
	warned := false
	for {
		select {
		case <-c.ask:
		case <-ctx.Done():
			return
		}
		began := c.clock.Now()
		informer := informers.NewPodGroupInformer(client, metav1.NamespaceAll, 0, nil)
		err := optional.Watch(ctx, informer, onSpecChange(changed), func() {
			c.set(informer.GetStore(), time.Time{})
			changed("")
			warned = false
		})
		if ctx.Err() != nil {
			return
		}
		if !warned {
			klog.FromContext(ctx).Error(err, "Cannot read PodGroups, so pods that name one are scheduled as if they did not", "label", v1alpha1.PodGroupLabel)
			warned = true
		}
		c.set(nil, began)
		changed("")
		<-c.clock.After(askInterval)
	}
}

func (c *Catalog) set(store cache.Store, refused time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.store, c.refused = store, refused
}

func onSpecChange(changed func(key string)) cache.ResourceEventHandler {
	notify := func(obj any) {
		if key, err := cache.DeletionHandlingMetaNamespaceKeyFunc(obj); err == nil {
			changed(key)
		}
	}
	return cache.ResourceEventHandlerFuncs{
		AddFunc:    notify,
		DeleteFunc: notify,
		UpdateFunc: func(before, after any) {
			old, group := before.(*v1alpha1.PodGroup), after.(*v1alpha1.PodGroup)
			if old.UID != group.UID || old.Generation != group.Generation {
				notify(group)
			}
		},
	}
}
