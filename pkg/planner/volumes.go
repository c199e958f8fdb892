package planner

import (
	"context"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/search"
)

// keepsVolumeLimits checks what the model does not count: how many volumes a node
// can attach, and which disks pods may share. If the plan fails, it takes the
// offending classes out of the batch, and after a few rounds all that could offend.
func (p *planning) keepsVolumeLimits(ctx context.Context, plan *search.Plan, round int) bool {
	const lastRound = 2
	owners, pods := map[int32][]*class{}, map[int32][]*v1.Pod{}
	for i, c := range p.planned {
		if !c.SharesVolumeLimits {
			continue
		}
		for _, share := range plan.Shares[i] {
			for range share.Count {
				owners[share.Node], pods[share.Node] = append(owners[share.Node], c), append(pods[share.Node], c.sample.Pod)
			}
		}
	}
	var offenders []*class
	for n, onNode := range pods {
		if len(onNode) > 1 {
			for _, i := range p.prober.OverVolumeLimits(ctx, n, onNode) {
				offenders = append(offenders, owners[n][i])
			}
		}
	}
	if len(offenders) == 0 {
		return true
	}
	for i, c := range p.planned {
		if c.start = plan.Shares[i]; round == lastRound && c.SharesVolumeLimits {
			offenders = append(offenders, c)
		}
	}
	for _, c := range offenders {
		c.Unplannable = "its volumes compete with those of other pods in the batch"
	}
	return false
}
