package planner_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	v1 "k8s.io/api/core/v1"
	schedhelper "k8s.io/component-helpers/scheduling/corev1"
	st "k8s.io/kubernetes/pkg/scheduler/testing"

	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// checkPriority fails if a pod that is left out fits beside the pods of its priority or higher.
func (c *cluster) checkPriority(batch planner.Batch, result *planner.Result) {
	c.Helper()
	for _, unplaced := range result.Unplaced {
		if slices.ContainsFunc(batch.Pods, func(pod planner.Pod) bool { return pod.Pod == unplaced.Pod && pod.Group != "" }) {
			continue
		}
		var undos []func()
		for _, placement := range result.Placements {
			if schedhelper.PodPriority(placement.Pod) >= schedhelper.PodPriority(unplaced.Pod) {
				undos = append(undos, c.assume(placement.Pod, placement.Node))
			}
		}
		if nodes := c.feasible(unplaced.Pod, c.nodes...); nodes != nil {
			c.Errorf("%s is left out (%s), but only lower priorities keep it off %v", unplaced.Pod.Name, unplaced.Reason, nodes)
		}
		for _, undo := range slices.Backward(undos) {
			undo()
		}
	}
}

func TestGroupsAndOrderedPodsGiveWayToHigherPriorities(t *testing.T) {
	for seed := range uint64(12) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			d := dice{rand.New(rand.NewPCG(seed, 3)), 20, 3}
			c, batch := d.cluster().start(t), planner.Batch{Groups: map[string]int{}}
			for i := range 40 {
				priority, app := int32(d.IntN(4)), fmt.Sprint("app", i)
				template := pod("", fmt.Sprint(1+d.IntN(4)), "memory", fmt.Sprint(1+d.IntN(3), "Gi")).Priority(priority).Label(app, "")
				count, group := 1+d.IntN(3), ""
				switch d.IntN(3) {
				case 0:
					group, batch.Groups[app] = app, count
				case 1:
					template.SpreadConstraint(1, "zone", v1.DoNotSchedule, st.MakeLabelSelector().Exists(app).Obj(), nil, nil, nil, nil)
				}
				batch.Pods = append(batch.Pods, copies(count, app, func(name string) planner.Pod {
					return planner.Pod{Pod: (&st.PodWrapper{Pod: *template.DeepCopy()}).Name(name).UID(name).Obj(), Group: group}
				})...)
			}
			c.checkPriority(batch, c.plan(batch, planner.Options{}))
			if seed%4 == 0 {
				c.checkPriority(batch, c.plan(batch, patient))
			}
		})
	}
}

// exactFit is a cluster, and pods that fill its CPU and memory to the brim.
func exactFit(seed uint64) (cluster nodes, pending pods) {
	d := dice{Rand: rand.New(rand.NewPCG(seed, 2))}
	cluster = copies(30, "n", func(name string) *st.NodeWrapper {
		var cpu, memory int
		pending = append(pending, copies(5, name, func(name string) *st.PodWrapper {
			c, m := 1+d.IntN(5), 1+d.IntN(5)
			cpu, memory = cpu+c, memory+m
			return pod(name, fmt.Sprint(c), "memory", fmt.Sprint(m, "Gi"))
		})...)
		return node(name, fmt.Sprint(cpu), "memory", fmt.Sprint(memory, "Gi"))
	})
	return cluster, pending
}

func TestPodsOfAWorseRankDoNotSpoilAnExactFit(t *testing.T) {
	for seed := range uint64(4) {
		cluster, pending := exactFit(seed)
		batch := batchOf(pending...)
		if extra := pod("extra", "1", "memory", "1Gi").Priority(-1).Obj(); seed%2 == 0 {
			batch.Pods = append(batch.Pods, planner.Pod{Pod: extra})
		} else {
			batch.Expected = []planner.Expected{{Template: extra, Count: 50}}
		}
		result := setup{nodes: cluster}.start(t).plan(batch, patient)
		if got := nodesByPod(result); len(got) != len(pending) || got["extra"] != "" {
			t.Errorf("seed %d: %d of %d pods are placed, and the extra one is on %q", seed, len(got), len(pending), got["extra"])
		}
	}
}

// The top rank fits only as the search arranges it, so filling rank by rank is no help.
func TestAGroupGivesWayToAMiddleRank(t *testing.T) {
	cluster, pending := exactFit(1)
	for _, p := range pending {
		p.Priority(2)
	}
	cluster = append(cluster, node("spare", "4").Label("pool", "spare").Taints([]v1.Taint{{Key: "spare", Effect: v1.TaintEffectNoSchedule}}))
	spare := func(name, cpu string) *st.PodWrapper {
		return pod(name, cpu).Toleration("spare").NodeSelector(on("pool", "spare"))
	}
	batch := batchOf(append(pods{spare("low-0", "2"), spare("low-1", "2"), spare("middle", "3").Priority(1)}, pending...)...)
	batch.Pods[0].Group, batch.Pods[1].Group, batch.Groups = "g", "g", map[string]int{"g": 2}
	// Start from a plan that was made before the middle pod came.
	c := setup{nodes: cluster}.start(t)
	earlier := nodesByPod(c.plan(batchOf(pending...), patient))
	earlier["low-0"], earlier["low-1"] = "spare", "spare"
	for i, pod := range batch.Pods {
		batch.Pods[i].Node = earlier[pod.Name]
	}
	if got := nodesByPod(c.plan(batch, planner.Options{})); got["middle"] != "spare" || len(got) != len(pending)+1 {
		t.Errorf("%d pods are placed, and the middle one is on %q", len(got), got["middle"])
	}
}

func TestALargeGroupOfUnlikePodsThatDoesNotFitIsLeftOut(t *testing.T) {
	batch := planner.Batch{Groups: map[string]int{"g": 2000}}
	for i := range 2000 {
		batch.Pods = append(batch.Pods, planner.Pod{Pod: pod(fmt.Sprint("p", i), "1", "memory", fmt.Sprint(1+i)).Obj(), Group: "g"})
	}
	result, err := planner.Plan(t.Context(), setup{nodes: equalNodes(400, "4")}.start(t).profile, batch, planner.Options{})
	if err != nil || len(result.Unplaced) != 2000 {
		t.Errorf("error %v, or not all pods are left out", err)
	}
}
