package testbed

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/go-logr/logr"
	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/fields"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/tools/cache"
)

// PodRecord is what a watch has seen of one pod. Times are when the watch saw
// the change, since the API server's own are rounded to seconds.
type PodRecord struct {
	// Pod is the latest state. It is shared: do not change it.
	Pod *v1.Pod
	// Created is always set. Bound and Deleted are zero until they happen.
	Created, Bound, Deleted time.Time
	// EverUnschedulable is whether a scheduler ever marked the pod Unschedulable.
	EverUnschedulable bool
}

// Counts sums up a watch. All but the last two count only pods that still exist.
type Counts struct {
	Pods          int
	Bound         int
	Unschedulable int // unbound, and marked so now
	Gated         int // unbound, with scheduling gates

	EverUnschedulable int
	Deleted           int
}

// PodWatch records the life of every pod of a cluster.
type PodWatch struct {
	mu      sync.Mutex
	records []*PodRecord // in the order first seen
	byUID   map[types.UID]*PodRecord
	counts  Counts
	changed chan struct{} // closed and replaced at every change
}

// WatchPods starts recording, and returns once the existing pods are recorded.
// The watch outlives restarts of the API server, and stops with the cluster.
func (c *Cluster) WatchPods(ctx context.Context) (*PodWatch, error) {
	w := &PodWatch{byUID: map[types.UID]*PodRecord{}, changed: make(chan struct{})}
	source := cache.NewListWatchFromClient(c.Client.CoreV1().RESTClient(), "pods", metav1.NamespaceAll, fields.Everything())
	_, informer := cache.NewInformerWithOptions(cache.InformerOptions{
		ListerWatcher: source,
		ObjectType:    &v1.Pod{},
		Transform: func(object any) (any, error) {
			if pod, ok := object.(*v1.Pod); ok {
				pod.ManagedFields = nil
			}
			return object, nil
		},
		Handler: cache.ResourceEventHandlerFuncs{
			AddFunc: func(object any) { w.record(object, false) },
			UpdateFunc: func(before, after any) {
				// After a gap in the watch, a pod that was replaced looks updated.
				if before.(*v1.Pod).UID != after.(*v1.Pod).UID {
					w.record(before, true)
				}
				w.record(after, false)
			},
			DeleteFunc: func(object any) { w.record(object, true) },
		},
	})
	go informer.RunWithContext(logr.NewContext(c.lifetime, logr.Discard()))
	if !cache.WaitForCacheSync(ctx.Done(), informer.HasSynced) {
		return nil, fmt.Errorf("starting to watch pods: %w", context.Cause(ctx))
	}
	return w, nil
}

func (w *PodWatch) record(object any, deleted bool) {
	if tombstone, ok := object.(cache.DeletedFinalStateUnknown); ok {
		object = tombstone.Obj
	}
	pod, now := object.(*v1.Pod), time.Now()
	w.mu.Lock()
	defer w.mu.Unlock()
	record := w.byUID[pod.UID]
	if record == nil {
		record = &PodRecord{Created: now}
		w.byUID[pod.UID] = record
		w.records = append(w.records, record)
	} else {
		w.counts.add(record, -1)
	}
	record.Pod = pod
	record.EverUnschedulable = record.EverUnschedulable || IsUnschedulable(pod)
	if pod.Spec.NodeName != "" && record.Bound.IsZero() {
		record.Bound = now
	}
	if deleted {
		record.Deleted = now
	}
	w.counts.add(record, 1)
	close(w.changed)
	w.changed = make(chan struct{})
}

func (c *Counts) add(record *PodRecord, sign int) {
	if record.EverUnschedulable {
		c.EverUnschedulable += sign
	}
	if !record.Deleted.IsZero() {
		c.Deleted += sign
		return
	}
	c.Pods += sign
	switch pod := record.Pod; {
	case pod.Spec.NodeName != "":
		c.Bound += sign
	case len(pod.Spec.SchedulingGates) > 0:
		c.Gated += sign
	case IsUnschedulable(pod):
		c.Unschedulable += sign
	}
}

// IsUnschedulable reports whether the pod has the condition that autoscalers act on.
func IsUnschedulable(pod *v1.Pod) bool {
	for _, condition := range pod.Status.Conditions {
		if condition.Type == v1.PodScheduled {
			return condition.Status == v1.ConditionFalse && condition.Reason == v1.PodReasonUnschedulable
		}
	}
	return false
}

// Counts returns the totals so far.
func (w *PodWatch) Counts() Counts {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.counts
}

// Records returns a record of every pod, deleted ones too, in the order first seen.
func (w *PodWatch) Records() []PodRecord {
	w.mu.Lock()
	defer w.mu.Unlock()
	records := make([]PodRecord, len(w.records))
	for i, record := range w.records {
		records[i] = *record
	}
	return records
}

// Record returns the record of the latest pod with the key "namespace/name".
func (w *PodWatch) Record(key string) (PodRecord, bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for i := len(w.records) - 1; i >= 0; i-- {
		if Key(w.records[i].Pod) == key {
			return *w.records[i], true
		}
	}
	return PodRecord{}, false
}

// Wait waits until the condition holds, checking it after changes. The
// condition may call the watch's other methods.
func (w *PodWatch) Wait(ctx context.Context, condition func(Counts) bool) error {
	for {
		w.mu.Lock()
		counts, changed := w.counts, w.changed
		w.mu.Unlock()
		if condition(counts) {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return fmt.Errorf("waiting for pods, now at %+v: %w", counts, context.Cause(ctx))
		}
	}
}

// WaitBound waits until at least that many pods are bound, counting those
// that were created on a node.
func (w *PodWatch) WaitBound(ctx context.Context, count int) error {
	return w.Wait(ctx, func(counts Counts) bool { return counts.Bound >= count })
}

// WaitPod waits until the pod "namespace/name" exists and meets the condition, and returns it.
func (w *PodWatch) WaitPod(ctx context.Context, key string, condition func(*v1.Pod) bool) (*v1.Pod, error) {
	var pod *v1.Pod
	err := w.Wait(ctx, func(Counts) bool {
		record, ok := w.Record(key)
		pod = record.Pod
		return ok && record.Deleted.IsZero() && condition(pod)
	})
	if err != nil {
		return nil, fmt.Errorf("pod %s: %w", key, err)
	}
	return pod, nil
}

// IsBound reports whether the pod has a node.
func IsBound(pod *v1.Pod) bool { return pod.Spec.NodeName != "" }
