package expected

import (
	"fmt"
	"slices"
	"testing"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	corelisters "k8s.io/client-go/listers/core/v1"
	"k8s.io/client-go/tools/cache"
	clocktesting "k8s.io/utils/clock/testing"

	"github.com/makespan-scheduler/makespan/internal/workload"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

const timeout = 30 * time.Second

type fixture struct {
	*Tracker
	t      *testing.T
	clock  *clocktesting.FakeClock
	serial int
}

func newFixture(t *testing.T) *fixture {
	namespaces := cache.NewIndexer(cache.MetaNamespaceKeyFunc, nil)
	for _, name := range []string{"opted", metav1.NamespaceSystem} {
		if err := namespaces.Add(&v1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: name, Annotations: map[string]string{optInAnnotation: "True"}}}); err != nil {
			t.Fatal(err)
		}
	}
	clock := clocktesting.NewFakeClock(time.Unix(1000, 0))
	options := Options{Profile: "makespan", Namespaces: corelisters.NewNamespaceLister(namespaces), Timeout: timeout, Clock: clock}
	return &fixture{Tracker: NewTracker(options), t: t, clock: clock}
}

func replicaSet(name string, replicas int32) *appsv1.ReplicaSet {
	return &appsv1.ReplicaSet{
		ObjectMeta: metav1.ObjectMeta{Namespace: "default", Name: name, UID: types.UID(name)},
		Spec: appsv1.ReplicaSetSpec{Replicas: &replicas, Template: v1.PodTemplateSpec{Spec: v1.PodSpec{
			SchedulerName: "makespan",
			Containers:    []v1.Container{{Resources: cpu("1")}},
		}}},
	}
}

func cpu(amount string) v1.ResourceRequirements {
	return v1.ResourceRequirements{Requests: v1.ResourceList{v1.ResourceCPU: resource.MustParse(amount)}}
}

func (f *fixture) set(set *appsv1.ReplicaSet) bool {
	w, _ := workload.New(set)
	return f.SetWorkload(w)
}

func (f *fixture) podOf(set *appsv1.ReplicaSet) *v1.Pod {
	w, _ := workload.New(set)
	f.serial++
	pod, _ := w.Pod(f.serial)
	return pod
}

func (f *fixture) want(pods int) {
	f.t.Helper()
	if got := f.Sweep(); got != pods {
		f.t.Errorf("%d pods are expected, want %d", got, pods)
	}
}

func TestWhoseTemplatesCount(t *testing.T) {
	for name, test := range map[string]struct {
		namespace, scheduler, annotation, node string
		want                                   int
	}{
		"our scheduler's name":                  {"default", "makespan", "", "", 3},
		"the default scheduler":                 {"default", v1.DefaultSchedulerName, "", "", 0},
		"the annotation, in any case":           {"default", v1.DefaultSchedulerName, "TRUE", "", 3},
		"an annotated namespace":                {"opted", v1.DefaultSchedulerName, "", "", 3},
		"false overrides the namespace":         {"opted", v1.DefaultSchedulerName, "False", "", 0},
		"another value defers to the namespace": {"opted", v1.DefaultSchedulerName, "no", "", 3},
		"another scheduler, though annotated":   {"opted", "other", "true", "", 0},
		"kube-system, though annotated":         {metav1.NamespaceSystem, v1.DefaultSchedulerName, "true", "", 0},
		"a template that names its node":        {"default", "makespan", "", "n", 0},
	} {
		t.Run(name, func(t *testing.T) {
			f, set := newFixture(t), replicaSet("web", 3)
			set.Namespace, set.Spec.Template.Spec.SchedulerName, set.Spec.Template.Spec.NodeName = test.namespace, test.scheduler, test.node
			set.Spec.Template.Annotations = map[string]string{optInAnnotation: test.annotation}
			f.set(set)
			f.want(test.want)
		})
	}
}

func TestAPodIsExpectedUntilItArrivesAndCountsOnce(t *testing.T) {
	f, set := newFixture(t), replicaSet("web", 3)
	f.set(set)
	pod := f.podOf(set)
	f.SetPod(pod, true)
	f.want(3)
	if !f.Arrive(pod) {
		t.Error("the pod was not announced")
	}
	f.SetPod(pod, false)
	f.want(2)
	f.DeletePod(pod)
	f.want(3)
	f.DeleteWorkload(set.UID)
	if f.want(0); len(f.families) > 0 {
		t.Errorf("%d families are left", len(f.families))
	}
}

func TestASiblingIsTrustedOverTheTemplate(t *testing.T) {
	f, set := newFixture(t), replicaSet("web", 3)
	f.set(set)
	f.Store(f.Take(10), [][]planner.Slot{{{Node: "n", Count: 3}}})

	injected := f.podOf(set)
	injected.Spec.Containers = append(injected.Spec.Containers, v1.Container{Resources: cpu("250m")})
	if f.Arrive(injected); f.Claim(injected) != "" {
		t.Error("a pod with a sidecar took a slot that has no room for it")
	}
	template := f.Take(10).Expected[0].Template
	if got := likenessOf(template).Requests; got.Cpu().MilliValue() != 1250 || template.UID == injected.UID {
		t.Errorf("the template asks for %v and has UID %s", got.Cpu(), template.UID)
	}

	stolen := f.podOf(set)
	stolen.Spec.SchedulerName = "other"
	f.SetPod(stolen, false)
	f.want(0)
}

func TestSlotsAreUsedInRotationAndTheRestStartTheNextPlan(t *testing.T) {
	f, set := newFixture(t), replicaSet("web", 5)
	f.set(set)
	f.Store(f.Take(10), [][]planner.Slot{{{Node: "a", Count: 3}, {Node: "b", Count: 2}}})
	var nodes []string
	for range 2 {
		pod := f.podOf(set)
		f.Arrive(pod)
		nodes = append(nodes, f.Claim(pod))
	}
	nodes = append(nodes, f.Exchange(f.podOf(set), "b"))
	if want := []string{"a", "b", "a"}; !slices.Equal(nodes, want) {
		t.Errorf("nodes = %v, want %v", nodes, want)
	}
	if got := f.Take(10).Expected[0]; got.Count != 3 || fmt.Sprint(got.Slots) != "[{b 2} {a 1}]" {
		t.Errorf("the next plan gets %d pods in %v", got.Count, got.Slots)
	}
	if node := f.Claim(f.podOf(set)); node != "" {
		t.Errorf("a slot on %s was claimed during a solve", node)
	}
}

func TestAMillionPodsCostWhatTheClusterCouldHold(t *testing.T) {
	f := newFixture(t)
	f.set(replicaSet("huge", 1_000_000))
	if got := f.Take(110).Expected[0].Count; got != 110 {
		t.Errorf("count = %d, want 110", got)
	}
}

func TestAWorkloadWithoutProgressStopsCountingUntilItsNextPod(t *testing.T) {
	f, set := newFixture(t), replicaSet("blocked", 3)
	f.set(set)
	f.clock.Step(timeout - time.Second)
	if f.set(set) {
		t.Error("an update that asks for no more pods is news")
	}
	f.want(3)
	f.clock.Step(time.Second)
	f.want(0)
	f.Arrive(f.podOf(set))
	f.want(2)
}

func TestAWorkloadWaitsItsTurnBehindEarlierOnesOnly(t *testing.T) {
	f := newFixture(t)
	f.set(replicaSet("blocked", 100))
	f.clock.Step(5 * time.Second)
	served := replicaSet("served", 10)
	f.set(served)
	f.set(replicaSet("queued", 1000))
	for range 10 {
		f.clock.Step(timeout / 2)
		f.Arrive(f.podOf(served))
		f.Sweep()
	}
	f.want(1000)
	f.clock.Step(timeout)
	f.want(0)
}

func TestAPlanIsStaleOnceChangesToWorkloadsHaveSettled(t *testing.T) {
	const quiet, longest = time.Second, 5 * time.Second
	f := newFixture(t)
	for i := range 10 {
		if f.set(replicaSet(fmt.Sprint("w", i), 1)); f.Stale(quiet, longest) {
			t.Fatalf("stale after %d workloads that keep coming", i+1)
		}
		f.clock.Step(quiet / 2)
	}
	if !f.Stale(quiet, longest) {
		t.Error("not stale after the longest wait")
	}
	if f.Take(10); f.Stale(quiet, longest) {
		t.Error("stale right after a plan")
	}
	f.set(replicaSet("w0", 2))
	if f.clock.Step(quiet); !f.Stale(quiet, longest) {
		t.Error("not stale after a workload has grown")
	}
}
