package probe

import (
	"context"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/sets"
	"k8s.io/component-helpers/storage/ephemeral"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/names"
)

// volumeLimitFilters guard what pods use up on a node and the planner does not count.
var volumeLimitFilters = sets.New(names.NodeVolumeLimits, names.VolumeRestrictions)

// Claims returns a pod's claims, and the name of one that is missing or unbound.
func (p *Prober) Claims(pod *v1.Pod) (claims []*v1.PersistentVolumeClaim, unbound string) {
	for i := range pod.Spec.Volumes {
		var name string
		switch volume := &pod.Spec.Volumes[i]; {
		case volume.PersistentVolumeClaim != nil:
			name = volume.PersistentVolumeClaim.ClaimName
		case volume.Ephemeral != nil:
			name = ephemeral.VolumeClaimName(pod, volume)
		default:
			continue
		}
		lister := p.profile.SharedInformerFactory().Core().V1().PersistentVolumeClaims().Lister()
		claim, err := lister.PersistentVolumeClaims(pod.Namespace).Get(name)
		if err != nil || claim.Spec.VolumeName == "" {
			return nil, name
		}
		claims = append(claims, claim)
	}
	return claims, ""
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
