package objective

import "github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"

// roomy breaks a tie for the pool that has taken the least of the batch. Among equal nodes,
// a greedy pass would otherwise fill one pool, and leave nothing for pods that need it.
type roomy struct{ *placement.Placement }

func (t roomy) price(_, n int32) float64 {
	pool := t.Nodes[n].Pool
	return float64(t.PodsIn(pool)) / float64(len(t.Pools[pool].Nodes))
}
