package objective

import "github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"

// packed counts the nodes on which the batch starts to use a packed resource. A node
// that uses it already is free of charge.
type packed struct{ *placement.Placement }

func (t packed) price(c, n int32) (opened float64) {
	for _, r := range t.Packed {
		if t.Classes[c].Request[r] > 0 && t.Used(r, n) == 0 {
			opened++
		}
	}
	return opened
}

func (t packed) total() (opened float64) {
	for n := range int32(len(t.Nodes)) {
		for _, r := range t.Packed {
			if t.Nodes[n].Used[r] == 0 && t.Used(r, n) > 0 {
				opened++
			}
		}
	}
	return opened
}

func (packed) least(_, _ int32) float64 { return 0 }

func (packed) floor(int32) float64 { return 0 }
