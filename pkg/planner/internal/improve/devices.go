package improve

import (
	"cmp"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// SpareDevices keeps devices free for the batches to come, within the limit and at no higher cost.
//
// An even load of CPU takes no notice of which kind of device is running out, and
// leaves no node whole. So a pod that uses a device moves to the pool where that
// device is least used, and there to the node with the fewest left.
func SpareDevices(s stage.Stage) {
	allowance := s.Work.Allow(4 * s.Work.Effort)
	for _, device := range s.Devices {
		stock := newDeviceStock(s, device)
		for n := int32(0); int(n) < len(s.Nodes) && allowance.Left() && !s.Work.Cancelled(); n++ {
			for _, h := range slices.Clone(s.Held(n)) {
				for i := int32(0); i < h.Count && s.Classes[h.Class].Request[device] > 0 && !s.Classes[h.Class].Weightless; i++ {
					stock.move(h.Class, n)
				}
			}
			s.Commit()
		}
	}
}

// deviceStock is one device's capacity and use in each pool.
type deviceStock struct {
	stage.Stage
	device         int
	capacity, used []float64
}

func newDeviceStock(s stage.Stage, device int) *deviceStock {
	d := &deviceStock{s, device, make([]float64, len(s.Pools)), make([]float64, len(s.Pools))}
	for n, node := range s.Nodes {
		d.capacity[node.Pool] += float64(node.Capacity[device])
		d.used[node.Pool] += float64(node.Capacity[device] - s.Free(int32(n))[device])
	}
	return d
}

func (d *deviceStock) move(c, from int32) {
	pod, request := d.Lift(c, from), float64(d.Classes[c].Request[d.device])
	had := d.Goal.Bill(c, from)
	noDearer := func(n int32) bool {
		bill := d.Goal.Bill(c, n)
		return d.Goal.Allows(&had, &bill)
	}
	d.used[d.Nodes[from].Pool] -= request
	d.Work.Spend(4 * len(d.Classes[c].Pools))
	to := int32(model.None)
	for _, pool := range slices.SortedStableFunc(slices.Values(d.Classes[c].Pools), func(a, b int32) int {
		return cmp.Compare(d.used[a]/d.capacity[a], d.used[b]/d.capacity[b])
	}) {
		// The search ends at the pod's own pool, if not before.
		if pool == d.Nodes[from].Pool {
			to = from
		}
		d.Work.Spend(len(d.Pools[pool].Nodes))
		for _, n := range d.Pools[pool].Nodes {
			if (to == model.None || d.Free(n)[d.device] < d.Free(to)[d.device]) && d.Fits(pod, n) && noDearer(n) {
				to = n
			}
		}
		if to != model.None {
			break
		}
	}
	d.used[d.Nodes[to].Pool] += request
	d.Put(pod, to)
}
