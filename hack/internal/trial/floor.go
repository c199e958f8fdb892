package trial

import (
	"context"
	"time"

	"golang.org/x/sync/errgroup"
	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/makespan-scheduler/makespan/hack/internal/scenario"
	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// Floor is the peer that decides nothing and writes no event: it only posts bindings.
const Floor = "floor"

const parallelBindings = 64

// RunFloor posts the bindings of an earlier run on a fresh sandbox, with the pods there at the start.
func RunFloor(ctx context.Context, s *scenario.Scenario, earlier Result) (Result, error) {
	t, err := start(ctx, s, Settings{Arrival: AtStart})
	if err != nil {
		return Result{}, err
	}
	defer t.cluster.Stop()

	t.began = time.Now()
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(parallelBindings)
	for _, pod := range earlier.bound {
		group.Go(func() error {
			binding := &v1.Binding{ObjectMeta: metav1.ObjectMeta{Name: pod.Name}, Target: v1.ObjectReference{Kind: "Node", Name: pod.node}}
			return t.cluster.Client.CoreV1().Pods(pod.Namespace).Bind(groupCtx, binding, metav1.CreateOptions{})
		})
	}
	if err := group.Wait(); err != nil {
		return Result{}, err
	}
	if err := t.waitFor(ctx, func(c testbed.Counts) bool { return c.Bound >= len(s.Running)+len(earlier.bound) }); err != nil {
		return Result{}, err
	}
	result, _ := t.observe(Floor, v1.ResourceCPU)
	return result, nil
}
