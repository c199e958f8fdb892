package trial

import (
	"context"
	"time"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const rollingUpdate = `{"spec": {
	"strategy": {"rollingUpdate": {"maxSurge": 1, "maxUnavailable": 0}},
	"template": {"metadata": {"annotations": {"release": "2"}}}}}`

// Rolled is how a rolling update ended.
type Rolled struct {
	// Seconds run from the update until the last old pod has gone.
	Seconds     float64 `json:"seconds"`
	MostOnNode  int     `json:"mostOnNode"`
	MostInAZone int     `json:"mostInAZone"`
}

// submitRollout runs the pending pods as one Deployment, all like the first, and then replaces them.
func (t *trial) submitRollout(ctx context.Context) error {
	pod, replicas := t.scenario.Pending[0], len(t.scenario.Pending)
	if err := t.cluster.CreateDeployment(ctx, pod, int32(replicas)); err != nil {
		return err
	}
	bound := len(t.scenario.Running) + replicas
	if err := t.waitFor(ctx, func(c testbed.Counts) bool { return c.Bound == bound }); err != nil {
		return err
	}
	if err := t.settle(ctx); err != nil {
		return err
	}
	t.began = time.Now()
	_, err := t.cluster.Client.AppsV1().Deployments(pod.Namespace).Patch(ctx, pod.Name, types.MergePatchType, []byte(rollingUpdate), metav1.PatchOptions{})
	if err != nil {
		return err
	}
	err = t.waitFor(ctx, func(c testbed.Counts) bool { return c.Deleted >= replicas && c.Bound == bound })
	t.rolledOut = time.Since(t.began)
	return err
}

func (t *trial) rolled(placed []testbed.PodRecord) *Rolled {
	replicas := nodesOf(t.scenario.Nodes, placed)
	return &Rolled{t.rolledOut.Seconds(), mostInADomain(replicas, v1.LabelHostname), mostInADomain(replicas, v1.LabelTopologyZone)}
}
