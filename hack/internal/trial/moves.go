package trial

import (
	"context"
	"fmt"
	"slices"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/wait"
	"sigs.k8s.io/yaml"

	"github.com/makespan-scheduler/makespan/hack/internal/scenario"
	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const setLabel = "replica-set"

// rebalances reports whether Makespan is told to move pods. A peer then gets the same cluster.
func (s Settings) rebalances() bool {
	var args struct {
		Rebalance map[string]any `json:"rebalance"`
	}
	return yaml.Unmarshal([]byte(s.MakespanArgs), &args) == nil && len(args.Rebalance) > 0
}

// populateWithOwners is Populate for running pods that may move: they have opted in, and those
// of one shape are the ready replicas of a ReplicaSet.
func populateWithOwners(ctx context.Context, cluster *testbed.Cluster, s scenario.Scenario) error {
	shapes, err := scenario.ShapesOf(s.Running)
	if err != nil {
		return err
	}
	s.Running = nil
	for _, shape := range shapes {
		metav1.SetMetaDataLabel(&shape.Pod.ObjectMeta, setLabel, shape.Pod.Name)
		shape.Pod.Spec.SchedulerName = testbed.SchedulerName
		for _, member := range shape.Members {
			pod := shape.Pod.DeepCopy()
			pod.Name, pod.Spec.NodeName = member.Name, member.Spec.NodeName
			s.Running = append(s.Running, pod)
		}
	}
	// A set that comes after its pods adopts them.
	err = Populate(ctx, cluster, &s)
	for i := 0; i < len(shapes) && err == nil; i++ {
		err = cluster.CreateReplicaSet(ctx, shapes[i].Pod, map[string]string{setLabel: shapes[i].Pod.Name}, int32(len(shapes[i].Members)))
	}
	if err != nil {
		return err
	}
	return wait.PollUntilContextTimeout(ctx, time.Second, 5*stallTimeout, true, func(ctx context.Context) (bool, error) {
		sets, err := cluster.Client.AppsV1().ReplicaSets(v1.NamespaceAll).List(ctx, metav1.ListOptions{})
		if err != nil {
			return false, fmt.Errorf("waiting for the running pods: %w", err)
		}
		return !slices.ContainsFunc(sets.Items, func(set appsv1.ReplicaSet) bool { return set.Status.ReadyReplicas != *set.Spec.Replicas }), nil
	})
}

// mayMove is zero when rebalancing has nothing left to do.
func mayMove(m testbed.Metrics) float64 {
	if !m.Has("makespan_planned_moves") {
		return 0
	}
	return m.Sum("makespan_planned_moves") + m.Sum("makespan_hot_nodes") + m.Sum("scheduler_pending_pods", `queue="unschedulable"`)
}

func (t *trial) hasMovesLeft(ctx context.Context) bool {
	metrics, err := t.scheduler.Metrics(ctx)
	return err == nil && metrics.Sum("makespan_planned_moves") > 0
}
