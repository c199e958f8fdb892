package plugin

import (
	"context"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	v1 "k8s.io/api/core/v1"
	eventsv1 "k8s.io/api/events/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/client-go/informers"
	"k8s.io/client-go/kubernetes/fake"
	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"
	"k8s.io/client-go/tools/events"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler"
	schedulerconfig "k8s.io/kubernetes/pkg/scheduler/apis/config"
	"k8s.io/kubernetes/pkg/scheduler/apis/config/latest"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	frameworkruntime "k8s.io/kubernetes/pkg/scheduler/framework/runtime"
	st "k8s.io/kubernetes/pkg/scheduler/testing"
	groupfake "sigs.k8s.io/scheduler-plugins/pkg/generated/clientset/versioned/fake"

	"github.com/makespan-scheduler/makespan/pkg/apis/config"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// These tests run upstream's scheduler in this process, where the planner can be
// made to misbehave and the race detector sees everything.

type planFunc = func(context.Context, framework.Framework, planner.Batch, planner.Options) (*planner.Result, error)

// cluster is a fake API server that carries out binds.
type cluster struct {
	*fake.Clientset
	t *testing.T
	// onBind, if set, runs before each bind and may fail it.
	onBind func() error
}

func (c *cluster) CoreV1() corev1client.CoreV1Interface { return coreClient{c.Clientset.CoreV1(), c} }

type coreClient struct {
	corev1client.CoreV1Interface
	*cluster
}

func (c coreClient) Pods(namespace string) corev1client.PodInterface {
	return podClient{c.CoreV1Interface.Pods(namespace), c.cluster}
}

type podClient struct {
	corev1client.PodInterface
	cluster *cluster
}

// Bind is not a reactor, because the fake client runs those one at a time.
func (c podClient) Bind(ctx context.Context, binding *v1.Binding, _ metav1.CreateOptions) error {
	if c.cluster.onBind != nil {
		if err := c.cluster.onBind(); err != nil {
			return err
		}
	}
	pod, err := c.Get(ctx, binding.Name, metav1.GetOptions{})
	if err == nil {
		pod.Spec.NodeName = binding.Target.Name
		_, err = c.Update(ctx, pod, metav1.UpdateOptions{})
	}
	return err
}

func newCluster(t *testing.T, objects ...runtime.Object) *cluster {
	return &cluster{Clientset: fake.NewSimpleClientset(objects...), t: t}
}

func (c *cluster) must(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}

var profiles atomic.Int32

// schedule gives every pod to a new profile, whose metrics start at zero, and runs it.
func (c *cluster) schedule(args *config.MakespanArgs, plan planFunc) *makespan {
	ctx, name := c.t.Context(), fmt.Sprint("profile-", profiles.Add(1))
	for _, pod := range c.pods() {
		pod.Spec.SchedulerName = name
		_, err := c.CoreV1().Pods(pod.Namespace).Update(ctx, &pod, metav1.UpdateOptions{})
		c.must(err)
	}
	args, err := config.Complete(args)
	c.must(err)
	defaults, err := latest.Default()
	c.must(err)
	profile := defaults.Profiles[0]
	profile.SchedulerName = name
	profile.Plugins.MultiPoint.Enabled = append(profile.Plugins.MultiPoint.Enabled, schedulerconfig.Plugin{Name: Name})

	var m *makespan
	factory := informers.NewSharedInformerFactory(c, 0)
	s, err := scheduler.New(ctx, c, factory, nil, func(string) events.EventRecorderLogger { return &events.FakeRecorder{} },
		scheduler.WithProfiles(profile),
		scheduler.WithFrameworkOutOfTreeRegistry(frameworkruntime.Registry{Name: func(ctx context.Context, _ runtime.Object, handle fwk.Handle) (fwk.Plugin, error) {
			var err error
			send := func(ctx context.Context, event *eventsv1.Event) error {
				_, err := c.EventsV1().Events(event.Namespace).Create(ctx, event, metav1.CreateOptions{})
				return err
			}
			m, err = start(ctx, args, handle.(framework.Framework), send, groupfake.NewSimpleClientset())
			return m, err
		}}))
	c.must(err)
	m.planner = plan
	factory.Start(ctx.Done())
	factory.WaitForCacheSync(ctx.Done())
	c.must(s.WaitForHandlersSync(ctx))
	go s.Run(ctx)
	return m
}

func (c *cluster) pods() []v1.Pod {
	list, err := c.CoreV1().Pods("").List(c.t.Context(), metav1.ListOptions{})
	c.must(err)
	return list.Items
}

func (c *cluster) eventually(what string, condition func() bool) {
	c.t.Helper()
	err := wait.PollUntilContextTimeout(c.t.Context(), 10*time.Millisecond, 2*time.Minute, true, func(context.Context) (bool, error) { return condition(), nil })
	if err != nil {
		c.t.Fatalf("waiting until %s: %v", what, err)
	}
}

// nodeOf waits until a pod is bound.
func (c *cluster) nodeOf(name string) (node string) {
	c.t.Helper()
	c.eventually(name+" is bound", func() bool {
		pod, err := c.CoreV1().Pods("default").Get(c.t.Context(), name, metav1.GetOptions{})
		c.must(err)
		node = pod.Spec.NodeName
		return node != ""
	})
	return node
}

// allBound returns each pod's node. No pod may be Unschedulable on the way.
func (c *cluster) allBound() map[string]string {
	c.t.Helper()
	nodes := map[string]string{}
	c.eventually("all pods are bound", func() bool {
		pods := c.pods()
		for _, pod := range pods {
			if pod.Spec.NodeName != "" {
				nodes[pod.Name] = pod.Spec.NodeName
			}
			for _, condition := range pod.Status.Conditions {
				if condition.Reason == v1.PodReasonUnschedulable {
					c.t.Fatalf("%s is Unschedulable: %s", pod.Name, condition.Message)
				}
			}
		}
		return len(nodes) == len(pods)
	})
	return nodes
}

func node(name, cpu string) *v1.Node {
	return st.MakeNode().Name(name).Label(v1.LabelHostname, name).Capacity(map[v1.ResourceName]string{v1.ResourceCPU: cpu, v1.ResourcePods: "110"}).Obj()
}

func pod(name, cpu string) *st.PodWrapper {
	return st.MakePod().Namespace("default").Name(name).UID(name).Req(map[v1.ResourceName]string{v1.ResourceCPU: cpu})
}

// batchOfTwo gives arguments under which the window closes at two pods and never by the clock.
func batchOfTwo() *config.MakespanArgs {
	never := &metav1.Duration{Duration: time.Hour}
	return &config.MakespanArgs{QuietPeriod: never, MaxWait: never, MaxBatchSize: new(int32(2))}
}

func nodeAndPods(count int) []runtime.Object {
	objects := []runtime.Object{node("n", "100")}
	for i := range count {
		objects = append(objects, pod(fmt.Sprint("p", i), "1").Obj())
	}
	return objects
}

// fixed returns a planner that places the pods as told, in the order of names, and any other nowhere.
func fixed(nodes map[string]string, order ...string) planFunc {
	return func(_ context.Context, _ framework.Framework, batch planner.Batch, _ planner.Options) (*planner.Result, error) {
		result := &planner.Result{}
		for class, name := range order {
			for _, p := range batch.Pods {
				if p.Name == name && nodes[name] == "" {
					result.Unplanned = append(result.Unplanned, planner.Unplanned{Pod: p.Pod})
				} else if p.Name == name {
					result.Placements = append(result.Placements, planner.Placement{Pod: p.Pod, Node: nodes[name], Ordered: true, Class: class})
				}
			}
		}
		return result, nil
	}
}
