package cli

import (
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"
	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func TestCompareForetellsWhatKubeSchedulerDoes(t *testing.T) {
	cluster, ctx := testbed.StartForTest(t, testbed.Options{}), testbed.Context(t)
	// The sizes are far enough apart that no two nodes tie, as ties fall at random.
	must(t, cluster.CreateNodes(ctx,
		testbed.NewNode("a", "7").Obj(), testbed.NewNode("b", "12").Obj(),
		testbed.NewNode("c", "19").Label("disk", "ssd").Obj(), testbed.NewNode("d", "64").Taint("reserved", v1.TaintEffectNoSchedule).Obj()))
	// Priorities fix the order, which the queue otherwise takes from when it first saw each pod.
	pods := []*v1.Pod{testbed.NewPod("stranded", "16").Scheduler("").RequireNodeLabel("disk", "ssd").Obj()}
	for i, cpu := range []string{"2", "4", "3", "5"} {
		pods = append(pods, testbed.NewPod(fmt.Sprint("p", i), cpu).Scheduler("").Priority(int32(i+1)).Obj())
	}
	must(t, cluster.CreatePods(ctx, pods...))

	planned, _ := plan(t, cluster.Kubeconfig, "", "--compare")
	foretold := map[string]string{}
	for _, placement := range planned.KubeScheduler.Placements {
		foretold[placement.Pod] = placement.Node
	}
	for _, unplaced := range planned.KubeScheduler.Unplaced {
		foretold[unplaced.Pod] = ""
	}

	watch, err := cluster.WatchPods(ctx)
	must(t, err)
	_, err = cluster.StartScheduler(ctx, testbed.SchedulerOptions{Binary: testbed.KubeScheduler})
	must(t, err)
	must(t, watch.Wait(ctx, func(c testbed.Counts) bool { return c.Bound+c.Unschedulable == len(pods) }))
	happened := map[string]string{}
	for _, record := range watch.Records() {
		happened[testbed.Key(record.Pod)] = record.Pod.Spec.NodeName
	}
	if diff := cmp.Diff(happened, foretold); diff != "" {
		t.Error(diff)
	}
	if len(planned.Unplaced) > 0 || happened["default/stranded"] != "" {
		t.Errorf("only kube-scheduler should strand a pod: %v, %v", planned.Unplaced, happened)
	}
}
