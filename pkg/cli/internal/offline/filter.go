package offline

import (
	"cmp"
	"context"
	"strings"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/sets"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/cluster"
)

// Verdict is what the filters say of a pod on one node. Plugin is the first that
// refuses it, and empty if none does.
type Verdict struct{ Plugin, Reason string }

// Filter returns a Verdict for each of the cluster's nodes: before the plan, and
// with all of the plan in place but for pod itself.
func Filter(ctx context.Context, c *cluster.Cluster, config *Config, pod *v1.Pod, placements []Placement) (before, after []Verdict, err error) {
	err = withEngine(ctx, c, config, func(e *engine) (err error) {
		if before, err = e.filter(ctx, pod, c.Nodes); err != nil {
			return err
		}
		for _, other := range placements {
			if other.Pod.UID == pod.UID {
				continue
			}
			if err := e.place(ctx, other.Pod, other.Node); err != nil {
				return err
			}
		}
		after, err = e.filter(ctx, pod, c.Nodes)
		return err
	})
	return before, after, err
}

func (e *engine) filter(ctx context.Context, pod *v1.Pod, nodes []*v1.Node) ([]Verdict, error) {
	e.settleClaims(pod)
	state := framework.NewCycleState()
	narrowed, status, narrowers := e.profile.RunPreFilterPlugins(ctx, state, pod)
	verdicts := make([]Verdict, len(nodes))
	for i, node := range nodes {
		info, err := e.snapshot.Get(node.Name)
		switch {
		case err != nil:
			return nil, err
		case !status.IsSuccess():
			verdicts[i] = verdictOf(status, narrowers)
		case !narrowed.AllNodes() && !narrowed.NodeNames.Has(node.Name):
			verdicts[i] = verdictOf(fwk.NewStatus(fwk.Unschedulable, "not among the nodes that the pod names"), narrowers)
		default:
			verdicts[i] = verdictOf(e.profile.RunFilterPluginsWithNominatedPods(ctx, state, pod, info), nil)
		}
	}
	return verdicts, nil
}

func verdictOf(status *fwk.Status, narrowers sets.Set[string]) Verdict {
	if status.IsSuccess() {
		return Verdict{}
	}
	return Verdict{cmp.Or(status.Plugin(), strings.Join(sets.List(narrowers), ", "), "PreFilter"), status.Message()}
}
