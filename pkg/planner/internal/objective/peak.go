package objective

import "github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"

// peak prices a pod by the load that it leaves its node with. A move to a lower
// price therefore never raises the peak.
type peak struct{ *placement.Placement }

func (t peak) price(c, n int32) float64 {
	after := heatWith(t.Placement, c, n)
	return max(after[0], after[1])
}

func (peak) axis(_ int32, floor heat) int { return int(oneIf(floor[1] > floor[0])) }

func (peak) ceiling(_ int32, _ heat, _ int, price float64) float64 { return price }
