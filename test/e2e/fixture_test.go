package e2e

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/wait"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const namespace = metav1.NamespaceDefault

// suite is a cluster that is emptied after each case.
type suite struct {
	t       *testing.T
	cluster *testbed.Cluster
}

func newSuite(t *testing.T, options testbed.Options) suite {
	testbed.NeedPrograms(t, testbed.MakespanScheduler)
	return suite{t, testbed.StartForTest(t, options)}
}

// fixture is one case. Its methods end the case on an error.
type fixture struct {
	*testing.T
	*testbed.Cluster
	ctx   context.Context
	watch *testbed.PodWatch
	// scheduler is the one that was started last.
	scheduler *testbed.Scheduler
}

func (s suite) run(name string, test func(f *fixture)) {
	s.t.Run(name, func(t *testing.T) {
		f := &fixture{T: t, Cluster: s.cluster, ctx: testbed.Context(t)}
		t.Cleanup(f.empty)
		var err error
		f.watch, err = f.WatchPods(f.ctx)
		f.must(err)
		test(f)
	})
}

func (f *fixture) empty() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	now := metav1.DeleteOptions{GracePeriodSeconds: new(int64(0)), PropagationPolicy: new(metav1.DeletePropagationBackground)}
	all, core, apps := metav1.ListOptions{}, f.Client.CoreV1(), f.Client.AppsV1()
	f.must(core.Nodes().DeleteCollection(ctx, now, all))
	f.must(f.Client.ResourceV1().ResourceSlices().DeleteCollection(ctx, now, all))
	f.must(core.Events(namespace).DeleteCollection(ctx, now, all))
	f.must(core.LimitRanges(namespace).DeleteCollection(ctx, now, all))
	f.must(f.Client.BatchV1().Jobs(namespace).DeleteCollection(ctx, now, all))
	f.must(apps.Deployments(namespace).DeleteCollection(ctx, now, all))
	f.must(apps.StatefulSets(namespace).DeleteCollection(ctx, now, all))
	// A controller may create a pod or two before it sees that its workload is gone.
	f.must(wait.PollUntilContextCancel(ctx, 200*time.Millisecond, true, func(ctx context.Context) (bool, error) {
		f.must(apps.ReplicaSets(namespace).DeleteCollection(ctx, now, all))
		pods, err := core.Pods(namespace).List(ctx, all)
		if err != nil || len(pods.Items) == 0 {
			return true, err
		}
		return false, core.Pods(namespace).DeleteCollection(ctx, now, all)
	}))
	f.must(core.ResourceQuotas(namespace).DeleteCollection(ctx, now, all))
}

func (f *fixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

// batchOf gives arguments under which the window closes at n pods and never by the clock.
func batchOf(n int) string {
	return fmt.Sprintf("quietPeriod: 1h\nmaxWait: 1h\nmaxBatchSize: %d\n", n)
}

// start starts the scheduler with MakespanArgs in YAML.
func (f *fixture) start(args string) {
	f.Helper()
	f.startWith(testbed.SchedulerOptions{MakespanArgs: args})
}

func (f *fixture) startWith(options testbed.SchedulerOptions) {
	f.Helper()
	scheduler, err := f.LaunchScheduler(f.ctx, options)
	f.must(err)
	f.Cleanup(func() {
		scheduler.Kill()
		if f.Failed() {
			f.Log(scheduler.Log())
		}
	})
	f.must(scheduler.WaitReady(f.ctx))
	f.scheduler = scheduler
}

func (f *fixture) addNodes(nodes ...*v1.Node) {
	f.Helper()
	f.must(f.CreateNodes(f.ctx, nodes...))
}

func (f *fixture) addPods(pods ...*v1.Pod) {
	f.Helper()
	f.must(f.CreatePods(f.ctx, pods...))
}

func (f *fixture) deletePod(name string) {
	f.Helper()
	f.must(f.DeletePod(f.ctx, namespace, name))
}

func (f *fixture) patchPod(name, patch string, subresources ...string) {
	f.Helper()
	_, err := f.Client.CoreV1().Pods(namespace).Patch(f.ctx, name, types.StrategicMergePatchType, []byte(patch), metav1.PatchOptions{}, subresources...)
	f.must(err)
}

func (f *fixture) waitPod(name string, condition func(*v1.Pod) bool) *v1.Pod {
	f.Helper()
	pod, err := f.watch.WaitPod(f.ctx, namespace+"/"+name, condition)
	f.must(err)
	return pod
}

// nodeOf waits until a pod is bound.
func (f *fixture) nodeOf(name string) string {
	f.Helper()
	return f.waitPod(name, testbed.IsBound).Spec.NodeName
}

func (f *fixture) wantOn(name, node string) {
	f.Helper()
	if got := f.nodeOf(name); got != node {
		f.Errorf("%s is on %s, want %s", name, got, node)
	}
}

// wantUnschedulable waits for a verdict on a pod, which must mention text.
func (f *fixture) wantUnschedulable(name, text string) {
	f.Helper()
	pod := f.waitPod(name, func(pod *v1.Pod) bool { return testbed.IsBound(pod) || testbed.IsUnschedulable(pod) })
	if testbed.IsBound(pod) {
		f.Fatalf("%s is on %s, want it Unschedulable", name, pod.Spec.NodeName)
	}
	for _, condition := range pod.Status.Conditions {
		if condition.Type == v1.PodScheduled {
			f.wantText(condition.Message, text)
		}
	}
}

// wantAllBound waits until count pods are bound, none of which may ever have been Unschedulable.
func (f *fixture) wantAllBound(count int) testbed.Outcome {
	f.Helper()
	f.must(f.watch.Wait(f.ctx, func(c testbed.Counts) bool { return c.Bound >= count || c.EverUnschedulable > 0 }))
	if counts := f.watch.Counts(); counts.EverUnschedulable > 0 {
		f.Fatalf("pods were marked Unschedulable: %+v", counts)
	}
	return f.outcome()
}

func (f *fixture) outcome() testbed.Outcome {
	f.Helper()
	outcome, err := f.Outcome(f.ctx)
	f.must(err)
	if len(outcome.Overcommitted) > 0 {
		f.Errorf("overcommitted: %v", outcome.Overcommitted)
	}
	return outcome
}

func (f *fixture) event(name, reason string) string {
	f.Helper()
	message, err := f.WaitEvent(f.ctx, f.waitPod(name, func(*v1.Pod) bool { return true }), reason)
	f.must(err)
	return message
}

func (f *fixture) waitForEvents(reason string, count int) {
	f.Helper()
	f.must(wait.PollUntilContextCancel(f.ctx, 200*time.Millisecond, true, func(ctx context.Context) (bool, error) {
		events, err := f.Client.CoreV1().Events(namespace).List(ctx, metav1.ListOptions{FieldSelector: "reason=" + reason})
		return err == nil && len(events.Items) >= count, err
	}))
}

func (f *fixture) wantText(text string, parts ...string) {
	f.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			f.Errorf("%q is missing from: %s", part, text)
		}
	}
}

func (f *fixture) metric(name string, labels ...string) float64 {
	f.Helper()
	metrics, err := f.scheduler.Metrics(f.ctx)
	f.must(err)
	return metrics.Sum(name, labels...)
}

func (f *fixture) waitMetric(name string, value float64) {
	f.Helper()
	if err := f.scheduler.WaitMetrics(f.ctx, func(m testbed.Metrics) bool { return m.Sum(name) == value }); err != nil {
		f.Fatalf("waiting for %s to be %v: %v", name, value, err)
	}
}

// wantNothingLeft waits until the plugin holds, plans and expects no pod.
func (f *fixture) wantNothingLeft() {
	f.Helper()
	for _, gauge := range []string{"makespan_held_pods", "makespan_planned_pods", "makespan_expected_pods"} {
		f.waitMetric(gauge, 0)
	}
	if n := f.metric("makespan_fallbacks_total"); n > 0 {
		f.Errorf("planning failed %v times", n)
	}
}

func node(name, cpu string) *v1.Node { return testbed.NewNode(name, cpu).Obj() }

func pod(name, cpu string) *v1.Pod { return testbed.NewPod(name, cpu).Obj() }

func tiedPod(name, cpu, node string) *v1.Pod {
	return testbed.NewPod(name, cpu).RequireNodeLabel(v1.LabelHostname, node).Obj()
}

func runningPod(name, cpu, node string) *v1.Pod {
	return testbed.NewPod(name, cpu).Scheduler("").BoundTo(node).Obj()
}
