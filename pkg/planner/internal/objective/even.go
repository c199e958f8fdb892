package objective

import (
	"math"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
)

// even prices a pod by its node's share of each balanced resource, as far as the pod
// uses it. A pod that needs CPU thus avoids busy CPUs, even if memory sets every load.
type even struct{ load }

func (t *even) price(c, n int32) float64 { return t.weigh(c, t.after(c, n)) }

func (t *even) least(c, pool int32, before *heat) float64 {
	return t.weigh(c, t.leastAfter(c, pool, before))
}

func (t *even) weigh(c int32, after heat) float64 {
	weights := t.weights(c)
	// The conversions keep a compiler from fusing these, which would break ties by platform.
	return float64(weights[0]*after[0]) + float64(weights[1]*after[1])
}

// other breaks ties by CPU and memory, for when they are not both balanced.
type other struct{ *placement.Placement }

func (t *other) price(_, n int32) float64 { return t.Share(model.CPU, n) + t.Share(model.Memory, n) }

// The heaps break their ties by this price, so there is none lower to look for.
func (*other) least(int32, int32, *heat) float64 { return math.Inf(1) }
