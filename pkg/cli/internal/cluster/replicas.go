package cluster

import (
	autoscalingv1 "k8s.io/api/autoscaling/v1"
	"k8s.io/utils/ptr"

	"github.com/makespan-scheduler/makespan/internal/manifest"
	"github.com/makespan-scheduler/makespan/internal/workload"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
)

// settleReplicas sizes the workloads whose manifests leave that to the cluster, as
// charts with an autoscaler do.
func (b *builder) settleReplicas(owners owners) {
	for _, object := range b.Files {
		if replicas := manifest.Replicas(object); replicas != nil && *replicas == nil {
			var have workload.Tally
			for _, pod := range owners.pods[manifest.KeyOf(object)] {
				have.Add(pod)
			}
			*replicas = new(int32(max(1, have.Active)))
		}
	}
	for _, scaler := range manifest.All[*autoscalingv1.HorizontalPodAutoscaler](b.Files) {
		key := manifest.Key{Kind: scaler.Spec.ScaleTargetRef.Kind, Namespace: scaler.Namespace, Name: scaler.Spec.ScaleTargetRef.Name}
		replicas, least := manifest.Replicas(b.byKey[key]), ptr.Deref(scaler.Spec.MinReplicas, 1)
		// An autoscaler leaves alone what was scaled to zero.
		if replicas != nil && b.applied.Has(key) && **replicas > 0 && **replicas < least {
			*replicas = &least
			b.warnf("%s is planned with %s, the minimum of its HorizontalPodAutoscaler", key, terminal.Count(int(least), "replica"))
		}
	}
}
