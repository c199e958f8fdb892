package planner_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	v1 "k8s.io/api/core/v1"
	st "k8s.io/kubernetes/pkg/scheduler/testing"

	"github.com/makespan-scheduler/makespan/pkg/planner"
)

type (
	nodes  = []*st.NodeWrapper
	pods   = []*st.PodWrapper
	placed = map[string]string
)

func on(key, value string) map[string]string { return map[string]string{key: value} }

func TestPlacement(t *testing.T) {
	shrinking := pod("shrinking", "1").Node("a")
	shrinking.Spec.Containers[0].Name = "main"
	shrinking.Status.ContainerStatuses = []v1.ContainerStatus{{
		Name: "main", Resources: &v1.ResourceRequirements{Requests: v1.ResourceList{"cpu": quantity("3")}},
	}}
	tests := []struct {
		name    string
		nodes   nodes
		running pods
		pending pods
		want    placed
	}{
		{"a small pod leaves the big node to a big pod that comes later",
			nodes{node("a", "5"), node("b", "3")}, nil,
			pods{pod("three", "3"), pod("five", "5")}, placed{"three": "b", "five": "a"}},
		{"devices are packed so that every pod has enough",
			nodes{node("a", "8", gpu, "4"), node("b", "8", gpu, "2")}, nil,
			pods{pod("two", "1", gpu, "2"), pod("four", "1", gpu, "4")}, placed{"two": "b", "four": "a"}},
		{"a free pod keeps off the only node that a tied pod may use",
			nodes{node("g", "8"), node("p", "4")}, nil,
			pods{pod("free", "4"), pod("tied", "6").NodeSelector(on(v1.LabelHostname, "g"))}, placed{"free": "p", "tied": "g"}},
		{"a sidecar counts",
			nodes{node("a", "4")}, nil, pods{pod("p", "4").SidecarReq(amounts{"cpu": "250m"})}, placed{}},
		{"an init container counts only where it exceeds the rest",
			nodes{node("a", "4"), node("b", "3")}, nil, pods{pod("p", "2").InitReq(amounts{"cpu": "4"})}, placed{"p": "a"}},
		{"overhead counts",
			nodes{node("a", "4")}, nil, pods{pod("p", "4").Overhead(v1.ResourceList{"cpu": quantity("1")})}, placed{}},
		{"pod-level requests count",
			nodes{node("a", "4")}, nil, pods{pod("p", "1").PodLevelResourceRequests(amounts{"cpu": "5"})}, placed{}},
		{"a pod that is being shrunk still holds its old size",
			nodes{node("a", "4")}, pods{shrinking}, pods{pod("p", "2")}, placed{}},
		{"huge pages and ephemeral storage count",
			nodes{node("a", "4", "hugepages-2Mi", "1Gi"), node("b", "4", "hugepages-2Mi", "1Gi", "ephemeral-storage", "1Gi")}, nil,
			pods{pod("pages", "1", "hugepages-2Mi", "1Gi"), pod("both", "1", "hugepages-2Mi", "1Gi", "ephemeral-storage", "1Gi")},
			placed{"pages": "a", "both": "b"}},
		{"of equal pods, the earlier gets the last slot",
			nodes{node("a", "4", "pods", "1")}, nil, pods{pod("early", "1"), pod("late", "1")}, placed{"early": "a"}},
		{"one pod of high priority goes before many of low",
			nodes{node("a", "4")}, nil,
			pods{pod("low-0", "2"), pod("low-1", "2"), pod("high", "3").Priority(1)}, placed{"high": "a"}},
		{"a big pod that came earlier keeps its turn",
			nodes{node("a", "4")}, nil, pods{pod("big", "3"), pod("x", "2"), pod("y", "2")}, placed{"big": "a"}},
		{"small pods that came earlier keep theirs",
			nodes{node("a", "4")}, nil, pods{pod("x", "2"), pod("big", "3"), pod("y", "2")}, placed{"x": "a", "y": "a"}},
		{"the pods that keep their turn are rearranged, to let in the most others",
			nodes{node("a", "5"), node("b", "3")}, nil,
			pods{pod("three", "3"), pod("five", "5"), pod("six", "6")}, placed{"three": "b", "five": "a"}},
		{"a node that is overcommitted on a resource takes pods that do not ask for it",
			nodes{node("a", "4", "memory", "1Gi")}, pods{pod("hog", "1", "memory", "2Gi").Node("a")},
			pods{pod("p", "1"), pod("q", "1", "memory", "1")}, placed{"p": "a"}},
		{"a preference breaks a tie",
			nodes{node("a", "4").Taints([]v1.Taint{{Key: "k", Effect: v1.TaintEffectPreferNoSchedule}}), node("b", "4")}, nil,
			pods{pod("p", "1")}, placed{"p": "b"}},
		{"a preference outweighs balance",
			nodes{node("a", "4"), node("b", "4")}, pods{pod("r", "1").Node("b")}, pods{preferring(pod("p", "1"), "b")}, placed{"p": "b"}},
		{"a preference does not strand a pod",
			nodes{node("a", "4"), node("b", "2")}, nil, pods{preferring(pod("p", "2"), "a"), pod("q", "4")}, placed{"p": "b", "q": "a"}},
		{"of two pods that prefer one place, the higher priority gets it",
			nodes{node("a", "2"), node("b", "2")}, nil,
			pods{preferring(pod("low", "2"), "b"), preferring(pod("high", "2"), "b").Priority(1)}, placed{"low": "a", "high": "b"}},
		{"pods of different sizes trade equal nodes to meet their preferences",
			nodes{node("a", "4"), node("b", "4")}, nil,
			pods{preferring(pod("big", "3"), "b"), preferring(pod("small", "1"), "a")}, placed{"big": "b", "small": "a"}},
		{"a pod joins one that comes later in the batch, on a node that holds both",
			nodes{node("a", "4"), node("b", "8")}, pods{pod("r", "3").Node("b")},
			pods{pod("web", "2").PodAffinityExists("db", v1.LabelHostname, st.PodAffinityWithRequiredReq), pod("db", "3").Label("db", "")},
			placed{"web": "b", "db": "b"}},
		{"a nominated pod goes to its node once that has room",
			nodes{node("a", "4"), node("b", "16")}, nil, pods{pod("p", "4").NominatedNodeName("a")}, placed{"p": "a"}},
		{"a nominated pod that still waits keeps its room",
			nodes{node("a", "4")}, pods{pod("victim", "2").Node("a")},
			pods{pod("p", "4").NominatedNodeName("a"), pod("q", "1")}, placed{}},
		{"no nodes place no pods", nil, nil, pods{pod("p", "1")}, placed{}},
		{"requests whose sum would wrap are not all placed",
			nodes{node("a", "64", "memory", "4Ei")}, nil,
			copies(10, "p", func(name string) *st.PodWrapper { return pod(name, "1", "memory", "4Ei") }), placed{"p-0": "a"}},
		{"a request beyond any sum is only too big",
			nodes{node("a", "4")}, nil, pods{pod("p", "1", "memory", "7Ei"), pod("q", "1", "memory", "7Ei")}, placed{}},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			c := setup{nodes: test.nodes, running: test.running}.start(t)
			for _, p := range test.pending {
				c.nominate(p)
			}
			if diff := cmp.Diff(test.want, nodesByPod(c.plan(batchOf(test.pending...), patient))); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func preferring(p *st.PodWrapper, node string) *st.PodWrapper {
	p.Spec.Affinity = &v1.Affinity{NodeAffinity: &v1.NodeAffinity{PreferredDuringSchedulingIgnoredDuringExecution: []v1.PreferredSchedulingTerm{{
		Weight: 1, Preference: v1.NodeSelectorTerm{MatchExpressions: []v1.NodeSelectorRequirement{{Key: v1.LabelHostname, Operator: "In", Values: []string{node}}}},
	}}}}
	return p
}

func TestAPodPassedOverGoesBeforeNewerOnesOfItsPriority(t *testing.T) {
	c := setup{nodes: nodes{node("a", "8")}}.start(t)
	batch := batchOf(pod("new-0", "2"), pod("new-1", "2"), pod("old", "6"), pod("urgent", "2").Priority(1))
	batch.Pods[2].Age = 1
	if diff := cmp.Diff(placed{"old": "a", "urgent": "a"}, nodesByPod(c.plan(batch, patient))); diff != "" {
		t.Error(diff)
	}
}

func TestPriorityHoldsInALargeBatchWithNoTimeToSearch(t *testing.T) {
	c := setup{nodes: copies(40, "n", func(name string) *st.NodeWrapper { return node(name, "8") })}.start(t)
	low := copies(320, "low", func(name string) *st.PodWrapper { return pod(name, "1") })
	high := copies(40, "high", func(name string) *st.PodWrapper { return pod(name, "7").Priority(1) })
	result := c.plan(batchOf(append(low, high...)...), planner.Options{})
	for _, unplaced := range result.Unplaced {
		if strings.HasPrefix(unplaced.Pod.Name, "high") {
			t.Fatalf("%s is left out", unplaced.Pod.Name)
		}
	}
	if len(result.Placements) != 80 {
		t.Errorf("placed %d pods, want 80", len(result.Placements))
	}
}

func TestAGroupThatCannotFitLeavesItsRoomToOthers(t *testing.T) {
	c := setup{nodes: nodes{node("a", "2")}}.start(t)
	batch := batchOf(pod("g0", "1"), pod("g1", "1"), pod("g2", "1"), pod("other", "1"))
	batch.Groups = map[string]int{"g": 3}
	for i := range 3 {
		batch.Pods[i].Group = "g"
	}
	if diff := cmp.Diff(placed{"other": "a"}, nodesByPod(c.plan(batch, patient))); diff != "" {
		t.Error(diff)
	}
}

func TestCompetingGroupsArePlacedWhole(t *testing.T) {
	c := setup{nodes: copies(25, "n", func(name string) *st.NodeWrapper { return node(name, "8") })}.start(t)
	batch := batchOf(copies(80, "p", func(name string) *st.PodWrapper { return pod(name, "4") })...)
	batch.Groups = map[string]int{}
	for i := range batch.Pods {
		batch.Pods[i].Group = fmt.Sprint("g", i%4)
		batch.Groups[batch.Pods[i].Group]++
	}
	if got := len(c.plan(batch, patient).Placements); got != 40 {
		t.Errorf("placed %d pods, want two groups of 20", got)
	}
}

func TestPodsWithNoRequestsSpreadEvenly(t *testing.T) {
	c := setup{nodes: nodes{node("a", "4"), node("b", "4"), node("c", "4")}}.start(t)
	for _, cpu := range []string{"", "0"} {
		result := c.plan(batchOf(copies(30, "p", func(name string) *st.PodWrapper { return pod(name, cpu) })...), patient)
		if diff := cmp.Diff(map[string]int{"a": 10, "b": 10, "c": 10}, podsPerNode(result)); diff != "" {
			t.Errorf("cpu %q: %s", cpu, diff)
		}
	}
}

func TestAPodThatAsksForZeroKeepsAwayFromOthersLikeIt(t *testing.T) {
	c := setup{nodes: nodes{node("a", "4"), node("b", "4")}, running: pods{pod("earlier", "0").Node("a")}}.start(t)
	if got := nodesByPod(c.plan(batchOf(pod("p", "0")), patient)); got["p"] != "b" {
		t.Errorf("placements: %v", got)
	}
}

func TestPreferencesBreakTiesOnALargeCluster(t *testing.T) {
	cluster := copies(6000, "a", func(name string) *st.NodeWrapper {
		return node(name, "4").Taints([]v1.Taint{{Key: "k", Effect: v1.TaintEffectPreferNoSchedule}})
	})
	c := setup{nodes: append(cluster, equalNodes(50, "4")...)}.start(t)
	for name := range podsPerNode(c.plan(batchOf(copies(50, "p", func(name string) *st.PodWrapper { return pod(name, "1") })...), planner.Options{})) {
		if !strings.HasPrefix(name, "n") {
			t.Fatalf("a pod is on the tainted node %s", name)
		}
	}
}

func TestTheLoadIsEvenBelowAPeakThatOnePodSets(t *testing.T) {
	c := setup{nodes: copies(5, "n", func(name string) *st.NodeWrapper { return node(name, "16") })}.start(t)
	small := copies(8, "p", func(name string) *st.PodWrapper { return pod(name, "1") })
	counts := podsPerNode(c.plan(batchOf(append(small, pod("big", "15"))...), patient))
	for name, count := range counts {
		if count > 2 {
			t.Errorf("%s has %d pods", name, count)
		}
	}
}

func TestAFlexiblePodSparesTheScarcerDeviceAndWholeNodes(t *testing.T) {
	c := setup{
		nodes:   nodes{node("rare", "64", gpu, "2"), node("started", "32", gpu, "8"), node("whole", "32", gpu, "8"), node("plain", "8")},
		running: pods{pod("r", "1", gpu, "1").Node("rare"), pod("s", "1", gpu, "1").Node("started")},
	}.start(t)
	result := c.plan(batchOf(pod("flexible", "2", gpu, "1"), pod("peak", "4").NodeSelector(on(v1.LabelHostname, "plain"))), patient)
	if got := nodesByPod(result); got["flexible"] != "started" || result.Peak != 0.5 {
		t.Errorf("placements %v, peak %v", got, result.Peak)
	}
}

func TestTheBalancedResourceCanBeAnother(t *testing.T) {
	c := setup{nodes: nodes{node("a", "64", "memory", "4Gi"), node("b", "4", "memory", "16Gi")}}.start(t)
	result := c.plan(batchOf(pod("p", "2", "memory", "2Gi")), planner.Options{Resource: v1.ResourceMemory})
	if got := nodesByPod(result); got["p"] != "b" || result.Peak != 0.125 || !result.Optimal {
		t.Errorf("placements %v, peak %v, optimal %v", got, result.Peak, result.Optimal)
	}
}

func TestAClusterThatFitsItsPodsExactlyIsFilled(t *testing.T) {
	for seed := range uint64(5) {
		cluster, pending := exactFit(seed)
		if result := (setup{nodes: cluster}).start(t).plan(batchOf(pending...), patient); len(result.Unplaced) > 0 {
			t.Errorf("seed %d: %d pods are left out", seed, len(result.Unplaced))
		}
	}
}

func TestTheCurrentPodLeadsTheOrder(t *testing.T) {
	c := setup{nodes: nodes{node("a", "8"), node("b", "8")}}.start(t)
	spread := func(name, cpu string) *st.PodWrapper {
		return pod(name, cpu).Label("app", "").SpreadConstraint(2, v1.LabelHostname, v1.DoNotSchedule, st.MakeLabelSelector().Exists("app").Obj(), nil, nil, nil, nil)
	}
	batch := batchOf(spread("big", "4"), spread("small-0", "1"), spread("small-1", "1"))
	batch.Current = batch.Pods[2].Pod
	if head := c.plan(batch, patient).Placements[0]; head.Pod != batch.Current || !head.Ordered {
		t.Errorf("the plan starts with %s, ordered %v", head.Pod.Name, head.Ordered)
	}
}

func TestAGoodEarlierPlanIsKept(t *testing.T) {
	c := setup{nodes: copies(4, "n", func(name string) *st.NodeWrapper { return node(name, "8") })}.start(t)
	batch := batchOf(pod("p", "2"), pod("q", "2"), pod("r", "1"))
	batch.Pods[0].Node, batch.Pods[1].Node, batch.Pods[2].Node = "n-3", "n-2", "gone"
	if got := nodesByPod(c.plan(batch, patient)); got["p"] != "n-3" || got["q"] != "n-2" || got["r"] == "" {
		t.Errorf("placements: %v", got)
	}
}

func TestExpectedPods(t *testing.T) {
	c := setup{nodes: nodes{node("a", "8").Label("disk", "ssd"), node("b", "4")}}.start(t)
	tied := pod("", "8").NodeSelector(on("disk", "ssd")).Priority(100).Obj()
	tests := []struct {
		name      string
		cpu       string
		expected  planner.Expected
		wantNode  string
		wantSlots []planner.Slot
	}{
		{"steer a real pod away from their room", "2", planner.Expected{Template: tied, Count: 1}, "b", []planner.Slot{{Node: "a", Count: 1}}},
		{"give way to a real pod, whatever their priority", "6", planner.Expected{Template: tied, Count: 1}, "a", nil},
		{"count for no more than the cluster holds", "2", planner.Expected{Template: tied, Count: 1 << 40}, "b", []planner.Slot{{Node: "a", Count: 1}}},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			batch := batchOf(pod("real", test.cpu))
			batch.Expected = []planner.Expected{test.expected}
			result := c.plan(batch, patient)
			if got := nodesByPod(result)["real"]; got != test.wantNode || !slices.Equal(result.Slots[0], test.wantSlots) {
				t.Errorf("the real pod is on %q, and the slots are %v", got, result.Slots)
			}
		})
	}
}

func TestAnEmptyBatchIsAnEmptyPlan(t *testing.T) {
	result := setup{nodes: nodes{node("a", "1")}}.start(t).plan(planner.Batch{}, patient)
	if len(result.Placements) != 0 || result.Peak != 0 || result.Promise.Kind != "none" {
		t.Errorf("result: %+v", result)
	}
}

func TestPlanStopsWhenCancelled(t *testing.T) {
	c := setup{nodes: nodes{node("a", "1")}}.start(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := planner.Plan(ctx, c.profile, batchOf(pod("p", "1")), patient); !errors.Is(err, context.Canceled) {
		t.Errorf("error: %v", err)
	}
}
