package offline

import (
	"context"
	"time"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/cluster"
	"github.com/makespan-scheduler/makespan/pkg/internal/movable"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// Aim is what to move pods for. Its fields are as in planner.Rebalancing.
type Aim struct {
	Peak     float64
	MaxMoves int
	// Only, if set, is the one pending pod to make room for.
	Only *v1.Pod
}

// Rebalanced is a plan of moves.
type Rebalanced struct {
	*planner.Moves
	Movable int
	// Pinned has, for each node, why each of its other pods stays.
	Pinned map[string][]string
}

// Rebalance does what the scheduler would, if every pod were its own.
func Rebalance(ctx context.Context, c *cluster.Cluster, config *Config, aim Aim) (*Rebalanced, error) {
	found := &Rebalanced{}
	err := withEngine(ctx, c, config, func(e *engine) error {
		census, err := movable.NewCensus(e.profile, movable.Policy{MinAge: config.MinPodAge, Now: time.Now(), Jobs: e.profile.SharedInformerFactory().Batch().V1().Jobs().Lister()})
		if err != nil {
			return err
		}
		r := planner.Rebalancing{Pending: c.Batch, Peak: aim.Peak, MaxMoves: aim.MaxMoves, Wanted: func(pod *v1.Pod) bool { return aim.Only == nil || pod == aim.Only }}
		r.Movable, found.Pinned = census.Sort()
		found.Movable = len(r.Movable)
		found.Moves, err = planner.Rebalance(ctx, e.profile, r, config.Planner)
		return err
	})
	return found, err
}
