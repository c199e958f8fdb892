package e2e

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/wait"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// zonedNodes are in three zones, and named for their zone, so that their order by name is no spread.
func zonedNodes(each int) (nodes []*v1.Node) {
	for z := range 3 {
		nodes = append(nodes, testbed.NewNode(fmt.Sprint("z", z), "16").Label(v1.LabelTopologyZone, fmt.Sprint("z", z)).Copies(each)...)
	}
	return nodes
}

// replicasBy waits until a selector's pods are so many, all bound and none terminating,
// and counts them by the leading letters of their node's name.
func (f *fixture) replicasBy(letters int, selector string, count int) map[string]int {
	f.Helper()
	var counts map[string]int
	f.must(wait.PollUntilContextCancel(f.ctx, 100*time.Millisecond, true, func(ctx context.Context) (bool, error) {
		pods, err := f.Client.CoreV1().Pods(namespace).List(ctx, metav1.ListOptions{LabelSelector: selector})
		if err != nil || len(pods.Items) != count {
			return false, err
		}
		counts = map[string]int{}
		for _, pod := range pods.Items {
			if !testbed.IsBound(&pod) || pod.DeletionTimestamp != nil {
				return false, nil
			}
			counts[pod.Spec.NodeName[:letters]]++
		}
		return true, nil
	}))
	return counts
}

// How many letters of a name in zonedNodes tell zones apart, and nodes.
const byZone, byNode = len("z0"), len("z0-0")

func TestDeploymentsKeepTheirPreferences(t *testing.T) {
	s := newSuite(t, testbed.Options{Controllers: true, ControllerQPS: 200, Kubelets: true, Shutdown: 200 * time.Millisecond})

	s.run("each Deployment gets a replica in each zone, and none on a node that is leaving", func(f *fixture) {
		f.addNodes(zonedNodes(2)...)
		f.addNodes(testbed.NewNode("leaving", "64").Label(v1.LabelTopologyZone, "z0").Taint("leaving", v1.TaintEffectPreferNoSchedule).Obj())
		f.start("")
		apps := []string{"a", "b", "c", "d"}
		for _, app := range apps {
			f.must(f.CreateDeployment(f.ctx, pod(app, "1"), 3))
		}
		for _, app := range apps {
			if got := f.replicasBy(byZone, "app="+app, 3); !maps.Equal(got, map[string]int{"z0": 1, "z1": 1, "z2": 1}) {
				f.Errorf("%s has replicas on %v", app, got)
			}
		}
		f.wantText(f.event(f.watch.Records()[0].Pod.Name, "Planned"), "It met ", " preferences")
		if f.metric("makespan_batches_total") == 0 {
			f.Error("no batch is counted under a stage")
		}
		f.wantNothingLeft()
	})

	s.run("a workload that a quota stops is spread so far, and its slots heed a later taint", func(f *fixture) {
		f.addNodes(zonedNodes(3)...)
		f.limitPods(1)
		f.start("expectedPodsTimeout: 1h")
		f.must(f.CreateDeployment(f.ctx, pod("web", "1"), 9))
		f.replicasBy(byZone, "app=web", 1)
		f.limitPods(3)
		if got := f.replicasBy(byZone, "app=web", 3); len(got) != 3 {
			f.Errorf("three replicas are in %v", got)
		}
		used := f.replicasBy(byNode, "app=web", 3)
		spare := zonedNodes(3)[slices.IndexFunc(zonedNodes(3), func(node *v1.Node) bool { return used[node.Name] == 0 })].Name
		_, err := f.Client.CoreV1().Nodes().Patch(f.ctx, spare, types.MergePatchType, []byte(`{"spec":{"taints":[{"key":"leaving","effect":"PreferNoSchedule"}]}}`), metav1.PatchOptions{})
		f.must(err)
		f.limitPods(9)
		if got := f.replicasBy(byNode, "app=web", 9); got[spare] > 0 || len(got) != 8 {
			f.Errorf("%s is leaving, and the replicas are on %v", spare, got)
		}
	})

	s.run("a rolling update ends evenly", func(f *fixture) {
		f.addNodes(zonedNodes(3)...)
		f.start("quietPeriod: 20ms")
		f.must(f.CreateDeployment(f.ctx, pod("web", "500m"), 30))
		f.replicasBy(byNode, "app=web", 30)
		const update = `{"spec":{"strategy":{"rollingUpdate":{"maxSurge":1,"maxUnavailable":0}},"template":{"metadata":{"labels":{"version":"2"}}}}}`
		_, err := f.Client.AppsV1().Deployments(namespace).Patch(f.ctx, "web", types.StrategicMergePatchType, []byte(update), metav1.PatchOptions{})
		f.must(err)
		got := f.replicasBy(byNode, "app=web,version=2", 30)
		if counts := slices.Collect(maps.Values(got)); len(counts) != 9 || slices.Max(counts)-slices.Min(counts) > 1 {
			f.Errorf("the replicas end on %v", got)
		}
	})
}
