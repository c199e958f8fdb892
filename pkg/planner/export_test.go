package planner

import (
	"context"
	"slices"

	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/budget"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/construct"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// Yardstick returns the node, or "", that the planner's pass of one pod at a time
// gives each pod of a batch of one rank.
func Yardstick(ctx context.Context, profile framework.Framework, batch Batch) (nodes []string, err error) {
	p, err := newPlanning(ctx, profile, batch, Options{})
	if err != nil {
		return nil, err
	}
	p.build(ctx)
	s, queue := stage.New(p.problem, objective.Aims{}, budget.New(ctx, 0)), p.problem.Queue
	for i, c := range queue {
		before, node := s.Shares()[c], ""
		p.problem.Queue = queue[:i+1]
		construct.OneByOne(s, 0)
		for _, share := range s.Shares()[c] {
			if !slices.Contains(before, share) {
				node = p.nodeName(share.Node)
			}
		}
		nodes = append(nodes, node)
	}
	return nodes, nil
}
