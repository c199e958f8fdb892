package planner_test

import (
	"fmt"
	"testing"
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/informers"
	"k8s.io/client-go/kubernetes/fake"
	"k8s.io/client-go/tools/events"
	"k8s.io/klog/v2"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler"
	"k8s.io/kubernetes/pkg/scheduler/backend/cache"
	"k8s.io/kubernetes/pkg/scheduler/backend/queue"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	st "k8s.io/kubernetes/pkg/scheduler/testing"

	"github.com/makespan-scheduler/makespan/pkg/planner"
)

const gpu = "example.com/gpu"

type amounts = map[v1.ResourceName]string

// patient is a time limit that no test reaches, so that plans do not depend on the machine.
var patient = planner.Options{TimeLimit: time.Hour}

func node(name, cpu string, others ...string) *st.NodeWrapper {
	return st.MakeNode().Name(name).Label(v1.LabelHostname, name).Capacity(with(amounts{"cpu": cpu, "memory": "64Gi", "pods": "110"}, others))
}

func pod(name, cpu string, others ...string) *st.PodWrapper {
	request := amounts{}
	if cpu != "" {
		request["cpu"] = cpu
	}
	return st.MakePod().Namespace("default").Name(name).UID(name).Req(with(request, others))
}

func with(base amounts, pairs []string) amounts {
	for i := 0; i < len(pairs); i += 2 {
		base[v1.ResourceName(pairs[i])] = pairs[i+1]
	}
	return base
}

func quantity(text string) resource.Quantity { return resource.MustParse(text) }

// copies makes count objects, named prefix-0 and so on.
func copies[T any](count int, prefix string, build func(name string) T) []T {
	objects := make([]T, count)
	for i := range objects {
		objects[i] = build(fmt.Sprintf("%s-%d", prefix, i))
	}
	return objects
}

func batchOf(pods ...*st.PodWrapper) planner.Batch {
	var batch planner.Batch
	for _, p := range pods {
		batch.Pods = append(batch.Pods, planner.Pod{Pod: p.Obj()})
	}
	return batch
}

// cluster is upstream's default profile on a snapshot.
type cluster struct {
	testing.TB
	profile  framework.Framework
	queue    queue.SchedulingQueue
	snapshot *cache.Snapshot
	nodes    []fwk.NodeInfo
}

type setup struct {
	nodes   []*st.NodeWrapper
	running []*st.PodWrapper
	objects []runtime.Object
	options []scheduler.Option
}

func (s setup) start(t testing.TB) *cluster {
	t.Helper()
	var nodes []*v1.Node
	var running []*v1.Pod
	for _, n := range s.nodes {
		nodes = append(nodes, n.Obj())
	}
	for _, p := range s.running {
		running = append(running, p.Obj())
	}
	ctx := klog.NewContext(t.Context(), klog.Logger{})
	c := &cluster{TB: t, snapshot: cache.NewSnapshot(running, nodes)}
	client := fake.NewSimpleClientset(s.objects...)
	factory := informers.NewSharedInformerFactory(client, 0)
	upstream, err := scheduler.New(ctx, client, factory, nil,
		func(string) events.EventRecorderLogger { return &events.FakeRecorder{} },
		append(s.options, scheduler.WithNodeInfoSnapshot(c.snapshot), scheduler.WithParallelism(1))...)
	c.must(err)
	if len(s.objects) > 0 {
		factory.Start(ctx.Done())
		factory.WaitForCacheSync(ctx.Done())
		c.must(upstream.WaitForHandlersSync(ctx))
	}
	c.profile, c.queue = upstream.Profiles[v1.DefaultSchedulerName], upstream.SchedulingQueue
	c.nodes, err = c.snapshot.List()
	c.must(err)
	return c
}

func (c *cluster) must(err error) {
	c.Helper()
	if err != nil {
		c.Fatal(err)
	}
}

// plan runs the planner, and checks what must hold for every plan.
func (c *cluster) plan(batch planner.Batch, options planner.Options) *planner.Result {
	c.Helper()
	result, err := planner.Plan(c.Context(), c.profile, batch, options)
	c.must(err)
	c.check(batch, options, result)
	return result
}

// feasible returns the nodes on which upstream's filters accept a pod.
func (c *cluster) feasible(pod *v1.Pod, nodes ...fwk.NodeInfo) (names []string) {
	state := framework.NewCycleState()
	if _, status, _ := c.profile.RunPreFilterPlugins(c.Context(), state, pod); !status.IsSuccess() {
		return nil
	}
	for _, node := range nodes {
		if c.profile.RunFilterPluginsWithNominatedPods(c.Context(), state, pod, node).IsSuccess() {
			names = append(names, node.Node().Name)
		}
	}
	return names
}

// assume puts a pod on a node, and returns the way back.
func (c *cluster) assume(pod *v1.Pod, node string) (undo func()) {
	bound := *pod
	bound.Spec.NodeName = node
	info, err := framework.NewPodInfo(&bound)
	c.must(err)
	c.must(c.snapshot.AssumePod(info))
	return func() { c.must(c.snapshot.ForgetPod(klog.Logger{}, &bound)) }
}

func (c *cluster) node(name string) fwk.NodeInfo {
	info, err := c.snapshot.Get(name)
	c.must(err)
	return info
}

// loadOf is a node's higher share of CPU and memory.
func loadOf(node fwk.NodeInfo) float64 {
	requested, allocatable := node.GetRequested(), node.GetAllocatable()
	return max(float64(requested.GetMilliCPU())/float64(allocatable.GetMilliCPU()), float64(requested.GetMemory())/float64(allocatable.GetMemory()))
}

func nodesByPod(result *planner.Result) map[string]string {
	nodes := map[string]string{}
	for _, placement := range result.Placements {
		nodes[placement.Pod.Name] = placement.Node
	}
	return nodes
}

func podsPerNode(result *planner.Result) map[string]int {
	counts := map[string]int{}
	for _, placement := range result.Placements {
		counts[placement.Node]++
	}
	return counts
}
