package probe

import (
	"context"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/sets"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/names"

	"github.com/makespan-scheduler/makespan/pkg/internal/claim"
)

// volumeLimitFilters guard what pods use up on a node and the planner does not count.
var volumeLimitFilters = sets.New(names.NodeVolumeLimits, names.VolumeRestrictions)

// Claims returns those of a pod's volume claims that exist.
func (p *Prober) Claims(pod *v1.Pod) (claims []*v1.PersistentVolumeClaim) {
	for _, name := range claim.Volumes(pod) {
		if found := claim.VolumeClaim(p.profile, pod.Namespace, name); found != nil {
			claims = append(claims, found)
		}
	}
	return claims
}

// OverVolumeLimits adds pods to a copy of node n one by one, and returns the
// indices of those that a volume filter then refuses.
func (p *Prober) OverVolumeLimits(ctx context.Context, n int32, pods []*v1.Pod) (refused []int) {
	node := p.nodes[n].Snapshot()
	for i, pod := range pods {
		c, status := p.begin(ctx, pod)
		c.only(volumeLimitFilters)
		if !status.IsSuccess() || !c.filter(ctx, node).IsSuccess() {
			refused = append(refused, i)
			continue
		}
		node.AddPodInfo(&framework.PodInfo{Pod: pod})
	}
	return refused
}
