package e2e

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	coordinationv1 "k8s.io/api/coordination/v1"
	v1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
	"k8s.io/apimachinery/pkg/util/wait"
	podutil "k8s.io/kubernetes/pkg/api/v1/pod"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const (
	makeRoom = "rebalance: {makeRoom: true, minPodAge: 0s}"
	halfFull = "rebalance: {peakPercent: 50, minPodAge: 0s}"
)

func movingSuite(t *testing.T) suite {
	return newSuite(t, testbed.Options{Controllers: true, ControllerQPS: 200, Kubelets: true, Shutdown: 2 * time.Second})
}

// startMoving has the scheduler log the plans that find nothing, too.
func (f *fixture) startMoving(args string) {
	f.Helper()
	f.startWith(testbed.SchedulerOptions{MakespanArgs: args, Args: []string{"--v=2"}})
}

// until waits for the pods that exist to meet a condition.
func (f *fixture) until(goal string, met func(pods []*v1.Pod) bool) {
	f.Helper()
	err := wait.PollUntilContextTimeout(f.ctx, 20*time.Millisecond, 2*time.Minute, true, func(context.Context) (bool, error) {
		var pods []*v1.Pod
		for _, record := range f.watch.Records() {
			if record.Deleted.IsZero() {
				pods = append(pods, record.Pod)
			}
		}
		return met(pods), nil
	})
	if err != nil {
		f.Fatalf("waiting for %s: %v", goal, err)
	}
}

func isLeaving(pod *v1.Pod) bool { return pod.DeletionTimestamp != nil }

// wantReady waits until a workload has just so many ready pods on some nodes, and no others.
func (f *fixture) wantReady(app string, want map[string]int) {
	f.Helper()
	f.until(fmt.Sprint(app, " to be ready on ", want), func(pods []*v1.Pod) bool {
		got := map[string]int{}
		for _, pod := range pods {
			if pod.Labels[testbed.AppLabel] != app {
				continue
			}
			if got[pod.Spec.NodeName]++; isLeaving(pod) || !podutil.IsPodReady(pod) {
				return false
			}
		}
		return fmt.Sprint(got) == fmt.Sprint(want)
	})
}

func (f *fixture) wantEvictions(want int) {
	f.Helper()
	got := 0
	for _, record := range f.watch.Records() {
		if _, c := podutil.GetPodCondition(&record.Pod.Status, v1.DisruptionTarget); c != nil && c.Reason == "EvictionByEvictionAPI" {
			got++
		}
	}
	if got != want {
		f.Errorf("%d pods were evicted, want %d", got, want)
	}
}

// awaitIdlePlan waits for a plan, made from now on, that has no move.
func (f *fixture) awaitIdlePlan() {
	f.Helper()
	count := func() int { return strings.Count(f.scheduler.Log(), " moves=0 ") }
	before := count()
	f.until("a plan with no move", func([]*v1.Pod) bool { return count() > before })
}

// crowd puts a Deployment on the node "a", and then adds an empty node "b" of the same size.
func (f *fixture) crowd(cpu string, template testbed.PodBuilder, replicas int) {
	f.Helper()
	f.addNodes(node("a", cpu))
	f.must(f.CreateDeployment(f.ctx, template.Obj(), int32(replicas)))
	f.wantReady(template.Obj().Name, map[string]int{"a": replicas})
	f.addNodes(node("b", cpu))
}

// crowdWithState is crowd for two pods of 2 CPUs, whose replacements come only once they have gone.
func (f *fixture) crowdWithState() {
	f.Helper()
	f.addNodes(node("a", "4"))
	template := testbed.NewPod("db", "2").Label(testbed.AppLabel, "db").Obj()
	_, err := f.Client.AppsV1().StatefulSets(namespace).Create(f.ctx, &appsv1.StatefulSet{
		ObjectMeta: metav1.ObjectMeta{Name: "db"},
		Spec: appsv1.StatefulSetSpec{
			Replicas: new(int32(2)), Selector: &metav1.LabelSelector{MatchLabels: template.Labels},
			Template: v1.PodTemplateSpec{ObjectMeta: metav1.ObjectMeta{Labels: template.Labels}, Spec: template.Spec},
		},
	}, metav1.CreateOptions{})
	f.must(err)
	f.wantReady("db", map[string]int{"a": 2})
	f.addNodes(node("b", "2"))
	f.addPods(tiedPod("big", "2", "a"))
	f.until("an eviction", func(pods []*v1.Pod) bool { return slices.ContainsFunc(pods, isLeaving) })
}

func (f *fixture) addBudget(app string, maxUnavailable int32) {
	f.Helper()
	budgets := f.Client.PolicyV1().PodDisruptionBudgets(namespace)
	_, err := budgets.Create(f.ctx, &policyv1.PodDisruptionBudget{
		ObjectMeta: metav1.ObjectMeta{Name: app},
		Spec:       policyv1.PodDisruptionBudgetSpec{MaxUnavailable: new(intstr.FromInt32(maxUnavailable)), Selector: &metav1.LabelSelector{MatchLabels: map[string]string{testbed.AppLabel: app}}},
	}, metav1.CreateOptions{})
	f.must(err)
	f.Cleanup(func() { f.must(budgets.Delete(context.Background(), app, metav1.DeleteOptions{})) })
}

func TestMovesMakeRoom(t *testing.T) {
	t.Parallel()
	s := movingSuite(t)
	s.run("as few pods move as will do, and each says why", func(f *fixture) {
		f.startMoving(makeRoom)
		f.crowd("4", testbed.NewPod("web", "1"), 3)
		f.addPods(tiedPod("big", "3", "a"))
		f.wantOn("big", "a")
		f.wantReady("web", map[string]int{"a": 1, "b": 2})
		f.wantEvictions(2)
		f.wantText(f.event("big", "MakingRoom"), "on a", "2")
		f.waitForEvents("Moving", 2)
		for _, record := range f.watch.Records() {
			if record.Pod.Spec.NodeName == "b" {
				f.wantText(f.event(record.Pod.Name, "Moved"), "from a to b to make room for default/big")
			}
		}
		if moves, failures := f.metric("makespan_moves_total", `aim="room"`), f.metric("makespan_move_failures_total"); moves != 2 || failures != 0 {
			f.Errorf("the metrics have %v moves and %v failures", moves, failures)
		}
		f.wantNothingLeft()
	})
	s.run("no later pod gets the room, or the replacement's", func(f *fixture) {
		f.startMoving(makeRoom)
		f.crowdWithState()
		f.addPods(pod("later", "2"))
		f.wantOn("big", "a")
		f.wantReady("db", map[string]int{"a": 1, "b": 1})
		f.wantUnschedulable("later", "Insufficient cpu")
	})
	s.run("room that is no longer needed goes to the pod that it was kept from", func(f *fixture) {
		f.startMoving(makeRoom)
		f.crowdWithState()
		f.addPods(tiedPod("later", "2", "a"))
		f.wantUnschedulable("later", "")
		f.deletePod("big")
		f.wantOn("later", "a")
		f.wantEvictions(1)
	})
	s.run("no room is kept for a replacement that does not come", func(f *fixture) {
		f.startMoving(makeRoom)
		f.crowdWithState()
		f.must(f.Client.AppsV1().StatefulSets(namespace).Delete(f.ctx, "db", metav1.DeleteOptions{}))
		f.addPods(tiedPod("later", "2", "b"))
		f.wantOn("later", "b")
		if failures := f.metric("makespan_move_failures_total"); failures > 0 {
			f.Errorf("%v moves failed", failures)
		}
	})
	s.run("a group gets room for all of its members", func(f *fixture) {
		f.must(f.InstallPodGroups(f.ctx))
		f.must(f.CreatePodGroup(f.ctx, "pair", 2, 30))
		f.startMoving(makeRoom)
		f.crowd("4", testbed.NewPod("web", "2"), 2)
		f.addPods(testbed.NewPod("member", "2").Group("pair").RequireNodeLabel(v1.LabelHostname, "a").Copies(2)...)
		f.wantOn("member-0", "a")
		f.wantOn("member-1", "a")
		f.wantReady("web", map[string]int{"b": 2})
		f.wantEvictions(2)
	})
	s.run("dryRun only reports", func(f *fixture) {
		f.startMoving("rebalance: {makeRoom: true, minPodAge: 0s, dryRun: true}")
		f.crowd("4", testbed.NewPod("web", "1"), 3)
		f.addPods(tiedPod("big", "3", "a"))
		f.waitForEvents("WouldMove", 2)
		f.waitMetric("makespan_planned_moves", 2)
		f.until("a second plan", func([]*v1.Pod) bool { return strings.Count(f.scheduler.Log(), " moves=2 ") > 1 })
		f.wantEvictions(0)
	})
}

func TestMovesBesideOtherSchedulers(t *testing.T) {
	t.Parallel()
	testbed.NeedPrograms(t, testbed.KubeScheduler)
	s := movingSuite(t)
	s.run("a replacement whose place is taken gets its old room back", func(f *fixture) {
		f.startWith(testbed.SchedulerOptions{Binary: testbed.KubeScheduler})
		f.startMoving(makeRoom)
		f.crowdWithState()
		f.addPods(testbed.NewPod("intruder", "2").Scheduler("").Obj())
		f.wantOn("intruder", "b")
		f.waitMetric("makespan_move_failures_total", 1)
		f.wantReady("db", map[string]int{"a": 2})
		f.awaitIdlePlan()
		f.wantUnschedulable("big", "Insufficient cpu")
		f.wantEvictions(1)
	})
	s.run("a step stops once the room that it makes is taken", func(f *fixture) {
		f.startWith(testbed.SchedulerOptions{Binary: testbed.KubeScheduler})
		f.startMoving(makeRoom)
		f.crowd("3", testbed.NewPod("web", "1"), 3)
		f.addPods(testbed.NewPod("intruder", "1").Scheduler("").RequireNodeLabel(v1.LabelHostname, "a").Obj(), tiedPod("big", "3", "a"))
		f.wantOn("intruder", "a")
		f.waitForEvents("MoveFailed", 1)
		f.awaitIdlePlan()
		// The intruder may come a moment after the second eviction, but not after the third.
		if moves := f.metric("makespan_moves_total"); moves > 2 {
			f.Errorf("%v pods were moved for a pod that could no longer fit", moves)
		}
		f.until("three ready replicas", func(pods []*v1.Pod) bool {
			return len(slices.DeleteFunc(pods, func(pod *v1.Pod) bool { return !podutil.IsPodReady(pod) })) == 4
		})
	})
	s.run("another scheduler's pods stay", func(f *fixture) {
		f.startWith(testbed.SchedulerOptions{Binary: testbed.KubeScheduler})
		f.startMoving(makeRoom)
		f.crowd("4", testbed.NewPod("web", "1").Scheduler(""), 3)
		f.addPods(tiedPod("big", "3", "a"))
		f.awaitIdlePlan()
		f.wantEvictions(0)
	})
	s.run("after a restart no other pod gets both of a replacement's places", func(f *fixture) {
		f.startMoving(makeRoom)
		f.crowdWithState()
		f.addPods(pod("later", "2"))
		f.scheduler.Kill()
		f.startMoving(makeRoom)
		f.until("both replicas to be ready", func(pods []*v1.Pod) bool {
			return len(slices.DeleteFunc(pods, func(pod *v1.Pod) bool {
				return pod.Labels[testbed.AppLabel] != "db" || isLeaving(pod) || !podutil.IsPodReady(pod)
			})) == 2
		})
	})
	s.run("a restart in mid-move loses no pod, and evicts no other", func(f *fixture) {
		f.startMoving(makeRoom)
		f.crowdWithState()
		f.scheduler.Kill()
		f.startMoving(makeRoom)
		f.wantOn("big", "a")
		f.wantReady("db", map[string]int{"a": 1, "b": 1})
		f.wantEvictions(1)
	})
}

func TestMovesCoolNodes(t *testing.T) {
	t.Parallel()
	s := movingSuite(t)
	s.run("within a disruption budget", func(f *fixture) {
		f.addBudget("web", 1)
		f.startMoving(halfFull)
		f.crowd("10", testbed.NewPod("web", "1"), 8)
		f.wantReady("web", map[string]int{"a": 5, "b": 3})
		f.waitMetric("makespan_hot_nodes", 0)
		f.wantEvictions(3)
		if failures := f.metric("makespan_move_failures_total"); failures > 0 {
			f.Errorf("%v moves failed", failures)
		}
	})
	for name, c := range map[string]struct {
		args   string
		budget int32
	}{
		"not if the peak is out of reach":      {"rebalance: {peakPercent: 25, minPodAge: 0s}", 1},
		"not by pods that are too young":       {"rebalance: {peakPercent: 50}", 1},
		"not if a budget allows no disruption": {halfFull, 0},
	} {
		s.run(name, func(f *fixture) {
			f.addBudget("web", c.budget)
			f.start("")
			f.crowd("4", testbed.NewPod("web", "1"), 4)
			f.scheduler.Kill()
			f.startMoving(c.args)
			f.awaitIdlePlan()
			f.waitMetric("makespan_hot_nodes", 1)
			f.wantEvictions(0)
		})
	}
	s.run("a replacement that its old pod shuts out waits for it, and preempts no one", func(f *fixture) {
		inZone := func(name, cpu, zone string) *v1.Node {
			return testbed.NewNode(name, cpu).Label(v1.LabelTopologyZone, zone).Obj()
		}
		web := testbed.NewPod("web", "2").Priority(100).Obj()
		web.Spec.Affinity = &v1.Affinity{PodAntiAffinity: &v1.PodAntiAffinity{RequiredDuringSchedulingIgnoredDuringExecution: []v1.PodAffinityTerm{
			{TopologyKey: v1.LabelTopologyZone, LabelSelector: &metav1.LabelSelector{MatchLabels: map[string]string{testbed.AppLabel: "web"}}},
		}}}
		f.startMoving(halfFull)
		f.addNodes(inZone("a", "3", "east"), inZone("c", "8", "west"))
		f.must(f.CreateDeployment(f.ctx, web, 2))
		f.wantReady("web", map[string]int{"a": 1, "c": 1})
		f.addPods(runningPod("bystander", "2", "d"))
		f.addNodes(inZone("d", "2", "north"), inZone("b", "8", "east"))
		f.wantReady("web", map[string]int{"b": 1, "c": 1})
		f.wantNoPreemption()
	})
	s.run("only by the leader", func(f *fixture) {
		f.start("")
		f.crowd("4", testbed.NewPod("web", "1"), 3)
		f.scheduler.Kill()
		leases := f.Client.CoordinationV1().Leases(metav1.NamespaceSystem)
		_, err := leases.Create(f.ctx, &coordinationv1.Lease{
			ObjectMeta: metav1.ObjectMeta{Name: "makespan"},
			Spec:       coordinationv1.LeaseSpec{HolderIdentity: new("another"), LeaseDurationSeconds: new(int32(3600)), RenewTime: new(metav1.NowMicro())},
		}, metav1.CreateOptions{})
		f.must(err)
		f.startWith(testbed.SchedulerOptions{MakespanArgs: halfFull, Config: "leaderElection: {leaderElect: true, retryPeriod: 500ms}", Args: []string{"--v=4"}})
		f.until("some tries for the lease", func([]*v1.Pod) bool {
			return strings.Count(strings.ToLower(f.scheduler.Log()), "failed to acquire") > 3
		})
		f.wantEvictions(0)
		f.must(leases.Delete(f.ctx, "makespan", metav1.DeleteOptions{}))
		f.wantReady("web", map[string]int{"a": 2, "b": 1})
	})
}
