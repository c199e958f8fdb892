package offline

import (
	"context"
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/cluster"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// Planned is the outcome under Makespan.
type Planned struct {
	Outcome
	// Result is the planner's part: all but the pods that took the ordinary path.
	Result *planner.Result
}

// Plan does what the scheduler would do with the pending pods as one batch.
func Plan(ctx context.Context, c *cluster.Cluster, config *Config) (*Planned, error) {
	planned := &Planned{}
	err := withEngine(ctx, c, config, func(e *engine) (err error) {
		if planned.Result, err = planner.Plan(ctx, e.profile, c.Batch, config.Planner); err != nil {
			return fmt.Errorf("planning: %w", err)
		}
		planned.Slots = planned.Result.Slots
		for _, p := range planned.Result.Placements {
			planned.Placements = append(planned.Placements, Placement{Pod: p.Pod, Node: p.Node})
		}
		for _, u := range planned.Result.Unplaced {
			planned.Unplaced = append(planned.Unplaced, Unplaced{Unplaced: u, Searched: true})
		}
		return planned.takeOrdinaryPath(ctx, e, c.Batch)
	})
	planned.addHeld(c.Held)
	return planned, err
}

// takeOrdinaryPath schedules the pods that the planner does not model, in the room that is left.
func (p *Planned) takeOrdinaryPath(ctx context.Context, e *engine, batch planner.Batch) error {
	if len(p.Result.Unplanned) == 0 {
		return nil
	}
	for _, placement := range p.Placements {
		if err := e.bind(placement.Pod, placement.Node); err != nil {
			return err
		}
	}
	var pods []*v1.Pod
	why := map[*v1.Pod]string{}
	for _, unplanned := range p.Result.Unplanned {
		pods, why[unplanned.Pod] = append(pods, unplanned.Pod), unplanned.Reason
	}
	ordinary, err := e.oneByOne(ctx, pods, func(int) {})
	if err != nil {
		return err
	}
	for _, placement := range ordinary.Placements {
		placement.Unplanned = why[placement.Pod]
		p.Placements = append(p.Placements, placement)
	}
	for _, unplaced := range ordinary.Unplaced {
		p.leaveOut(unplaced.Pod, fmt.Sprintf("%s (not planned: %s)", unplaced.Reason, why[unplaced.Pod]))
	}
	p.dropShortGroups(batch)
	return nil
}

// dropShortGroups keeps groups all or none, which the ordinary path knows nothing of.
func (p *Planned) dropShortGroups(batch planner.Batch) {
	groups, placed := map[*v1.Pod]string{}, map[string]int{}
	for _, pod := range batch.Pods {
		groups[pod.Pod] = pod.Group
	}
	for _, placement := range p.Placements {
		placed[groups[placement.Pod]]++
	}
	p.Placements = slices.DeleteFunc(p.Placements, func(placement Placement) bool {
		group := groups[placement.Pod]
		short := placed[group] < batch.Groups[group]
		if short {
			p.leaveOut(placement.Pod, fmt.Sprintf("only %d of the %d pods that PodGroup %s needs found a node", placed[group], batch.Groups[group], group))
		}
		return short
	})
}
