package main

import (
	"context"
	"sync"
	"time"

	v1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/informers"
	"k8s.io/client-go/kubernetes"
	corelisters "k8s.io/client-go/listers/core/v1"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/cache"
	"k8s.io/client-go/util/workqueue"
	podutil "k8s.io/kubernetes/pkg/api/v1/pod"
	"k8s.io/utils/ptr"
)

// kubelets stands in for the kubelet of every node but the real one. It runs nothing,
// but reports what controllers wait for: that a pod is ready, or has gone.
type kubelets struct {
	client kubernetes.Interface
	pods   corelisters.PodLister
	queue  workqueue.TypedRateLimitingInterface[cache.ObjectName]
	// shutdown is how long a deleted pod takes to stop, and stopping has the time at which each will have.
	shutdown time.Duration
	stopping *sync.Map
}

func startKubelets(ctx context.Context, admin *rest.Config, o options) error {
	client, err := kubernetes.NewForConfig(admin)
	if err != nil {
		return err
	}
	onlyOurs := informers.WithTweakListOptions(func(list *metav1.ListOptions) { list.FieldSelector = "spec.nodeName!=,spec.nodeName!=" + o.realNode })
	factory := informers.NewSharedInformerFactoryWithOptions(client, 0, onlyOurs)
	pods := factory.Core().V1().Pods()
	queue := workqueue.NewTypedRateLimitingQueue(workqueue.DefaultTypedControllerRateLimiter[cache.ObjectName]())
	k := kubelets{client, pods.Lister(), queue, o.shutdown, &sync.Map{}}
	enqueue := func(pod any) { k.queue.Add(cache.MetaObjectToName(pod.(*v1.Pod))) }
	_, err = pods.Informer().AddEventHandler(cache.ResourceEventHandlerFuncs{
		AddFunc:    enqueue,
		UpdateFunc: func(_, pod any) { enqueue(pod) },
		DeleteFunc: func(obj any) {
			if pod, ok := obj.(*v1.Pod); ok {
				k.stopping.Delete(pod.UID)
			}
		},
	})
	if err != nil {
		return err
	}
	factory.Start(ctx.Done())
	context.AfterFunc(ctx, k.queue.ShutDown)
	for range workers {
		go k.work(ctx)
	}
	return nil
}

func (k kubelets) work(ctx context.Context) {
	for {
		name, stopped := k.queue.Get()
		if stopped {
			return
		}
		if err := k.sync(ctx, name); err != nil && !apierrors.IsNotFound(err) {
			k.queue.AddRateLimited(name)
		} else {
			k.queue.Forget(name)
		}
		k.queue.Done(name)
	}
}

func (k kubelets) sync(ctx context.Context, name cache.ObjectName) error {
	pod, err := k.pods.Pods(name.Namespace).Get(name.Name)
	if err != nil {
		return err
	}
	pod = pod.DeepCopy()
	client := k.client.CoreV1().Pods(pod.Namespace)
	switch deleted := pod.DeletionTimestamp != nil; {
	case deleted && podutil.IsPodTerminal(pod):
		options := metav1.NewPreconditionDeleteOptions(string(pod.UID))
		options.GracePeriodSeconds = new(int64(0))
		return client.Delete(ctx, pod.Name, *options)
	case deleted && k.stopsIn(pod) > 0:
		k.queue.AddAfter(name, k.stopsIn(pod))
		return nil
	case deleted:
		pod.Status.Phase = v1.PodFailed
		podutil.UpdatePodCondition(&pod.Status, &v1.PodCondition{Type: v1.PodReady, Status: v1.ConditionFalse})
	case pod.Status.Phase == v1.PodPending:
		pod.Status.Phase = v1.PodRunning
		podutil.UpdatePodCondition(&pod.Status, &v1.PodCondition{Type: v1.PodReady, Status: v1.ConditionTrue})
	default:
		return nil
	}
	_, err = client.UpdateStatus(ctx, pod, metav1.UpdateOptions{})
	return err
}

// stopsIn counts from when we first saw the deletion, since its timestamp is in whole seconds.
func (k kubelets) stopsIn(pod *v1.Pod) time.Duration {
	grace := time.Duration(ptr.Deref(pod.DeletionGracePeriodSeconds, 0)) * time.Second
	at, _ := k.stopping.LoadOrStore(pod.UID, time.Now().Add(min(k.shutdown, grace)))
	return time.Until(at.(time.Time))
}
