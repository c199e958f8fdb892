package offline

import (
	"context"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/cluster"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// Judge says which preferences an outcome meets, by the measure that a plan has for its own.
func Judge(ctx context.Context, c *cluster.Cluster, config *Config, outcome *Outcome) (preferences []planner.Preference, err error) {
	placements := make([]planner.Placement, len(outcome.Placements))
	for i, placement := range outcome.Placements {
		placements[i] = planner.Placement{Pod: placement.Pod, Node: placement.Node}
	}
	err = withEngine(ctx, c, config, func(e *engine) (err error) {
		preferences, err = planner.Judge(ctx, e.profile, c.Batch, placements, outcome.Slots)
		return err
	})
	return preferences, err
}
