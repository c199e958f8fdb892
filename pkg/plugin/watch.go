package plugin

import (
	"context"
	"fmt"
	"time"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	batchinformers "k8s.io/client-go/informers/batch/v1"
	resourceinformers "k8s.io/client-go/informers/resource/v1"
	"k8s.io/client-go/tools/cache"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/internal/workload"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/optional"
)

// accessRetry is how often to look whether access to a kind has been granted.
const accessRetry = time.Minute

func (m *makespan) watchCluster() error {
	core := m.profile.SharedInformerFactory().Core().V1()
	err := m.watch(core.Pods().Informer(), cache.ResourceEventHandlerFuncs{
		AddFunc: func(obj any) {
			m.room.Add(obj.(*v1.Pod), 1)
			m.pods.SetPod(obj.(*v1.Pod))
		},
		UpdateFunc: func(old, obj any) { m.podUpdated(old.(*v1.Pod), obj.(*v1.Pod)) },
		DeleteFunc: func(obj any) {
			if pod, ok := lastKnown(obj).(*v1.Pod); ok {
				m.room.Add(pod, -1)
				m.pods.DeletePod(pod)
				if pod.Spec.NodeName != "" {
					m.pods.RoomAppeared(false)
				}
			}
		},
	})
	if err != nil {
		return err
	}
	return m.watch(core.Nodes().Informer(), cache.ResourceEventHandlerFuncs{
		AddFunc: func(any) {
			m.pods.RoomAppeared(true)
			m.expected.NodesChanged()
		},
		UpdateFunc: func(old, obj any) {
			if !appealAlike(old.(*v1.Node), obj.(*v1.Node)) {
				m.expected.NodesChanged()
			}
			if len(framework.NodeSchedulingPropertiesChange(obj.(*v1.Node), old.(*v1.Node))) > 0 {
				m.pods.RoomAppeared(false)
			}
		},
	})
}

func (m *makespan) podUpdated(old, pod *v1.Pod) {
	if old.UID != pod.UID || old.Spec.NodeName != pod.Spec.NodeName || old.Generation != pod.Generation {
		m.room.Add(old, -1)
		m.room.Add(pod, 1)
	}
	if old.UID != pod.UID {
		m.pods.Replace(old, pod)
		return
	}
	// A pod that passes to another controller is no longer counted for the first.
	if before, after := metav1.GetControllerOfNoCopy(old), metav1.GetControllerOfNoCopy(pod); before != nil && (after == nil || after.UID != before.UID) {
		m.expected.DeletePod(old)
	}
	m.pods.SetPod(pod)
	if old.Spec.NodeName != "" && m.pods.AwaitsRoom() {
		for _, event := range framework.PodSchedulingPropertiesChange(pod, old, false) {
			if event.ActionType == fwk.UpdatePodScaleDown {
				m.pods.RoomAppeared(false)
			}
		}
	}
}

// watchWorkloads follows the three kinds that create pods. Upstream reads
// ReplicaSets and StatefulSets already, but not Jobs or the templates of device claims.
func (m *makespan) watchWorkloads(ctx context.Context) error {
	apps := m.profile.SharedInformerFactory().Apps().V1()
	for _, informer := range []cache.SharedIndexInformer{apps.ReplicaSets().Informer(), apps.StatefulSets().Informer()} {
		if err := m.watch(informer, m.workloadHandler()); err != nil {
			return err
		}
	}
	client := m.profile.ClientSet()
	go m.watchOptional(ctx, func() cache.SharedIndexInformer {
		return batchinformers.NewJobInformer(client, metav1.NamespaceAll, 0, nil)
	}, m.workloadHandler(),
		"Cannot read Jobs, so their pods are planned only once they exist. Grant list and watch on jobs.batch, or set expectedPods to false")
	// The store fails only on an object with no name.
	go m.watchOptional(ctx, func() cache.SharedIndexInformer {
		return resourceinformers.NewResourceClaimTemplateInformer(client, metav1.NamespaceAll, 0, nil)
	}, cache.ResourceEventHandlerFuncs{
		AddFunc:    func(obj any) { _ = m.claimTemplates.Add(obj) },
		UpdateFunc: func(_, obj any) { _ = m.claimTemplates.Update(obj) },
		DeleteFunc: func(obj any) { _ = m.claimTemplates.Delete(obj) },
	}, "Cannot read ResourceClaimTemplates, so pods that use them are planned only once they exist. Grant list and watch on resourceclaimtemplates.resource.k8s.io")
	return nil
}

// watchOptional follows a kind that we may not be allowed to read, and logs complaint once if so.
func (m *makespan) watchOptional(ctx context.Context, newInformer func() cache.SharedIndexInformer, handler cache.ResourceEventHandler, complaint string) {
	warned := false
	for {
		informer := newInformer()
		// This fails only on an informer that has started.
		_ = informer.SetTransform(func(obj any) (any, error) {
			obj.(metav1.Object).SetManagedFields(nil)
			return obj, nil
		})
		err := optional.Watch(ctx, informer, handler, func() { warned = false })
		if ctx.Err() != nil {
			return
		}
		if !warned {
			m.logger.Error(err, complaint)
			warned = true
		}
		for _, obj := range informer.GetStore().List() {
			handler.OnDelete(obj)
		}
		select {
		case <-m.clock.After(accessRetry):
		case <-ctx.Done():
			return
		}
	}
}

func (m *makespan) workloadHandler() cache.ResourceEventHandler {
	set := func(obj any) {
		if w, ok := workload.New(obj); ok && m.expected.SetWorkload(w) {
			m.pods.Announce()
		}
	}
	return cache.ResourceEventHandlerFuncs{
		AddFunc: set,
		UpdateFunc: func(old, obj any) {
			if uid := old.(metav1.Object).GetUID(); uid != obj.(metav1.Object).GetUID() {
				m.expected.DeleteWorkload(uid)
			}
			set(obj)
		},
		DeleteFunc: func(obj any) {
			if object, ok := lastKnown(obj).(metav1.Object); ok {
				m.expected.DeleteWorkload(object.GetUID())
			}
		},
	}
}

func (m *makespan) watch(informer cache.SharedIndexInformer, handler cache.ResourceEventHandler) error {
	registration, err := informer.AddEventHandler(handler)
	if err != nil {
		return fmt.Errorf("adding an event handler: %w", err)
	}
	m.synced = append(m.synced, registration.HasSyncedChecker().Done())
	return nil
}

// awaitHandlers returns once our event handlers have seen the first lists.
func (m *makespan) awaitHandlers(ctx context.Context) {
	for _, synced := range m.synced {
		select {
		case <-synced:
		case <-ctx.Done():
		}
	}
}

// lastKnown unwraps the notice of a deletion that the watch missed.
func lastKnown(obj any) any {
	if tombstone, ok := obj.(cache.DeletedFinalStateUnknown); ok {
		return tombstone.Obj
	}
	return obj
}
