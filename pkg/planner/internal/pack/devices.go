package pack

import (
	"cmp"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// spareDevices keeps devices free for the batches to come, without raising the peak.
//
// An even load of CPU takes no notice of which kind of device is running out, and
// leaves no node whole. So a pod that uses a device moves to the pool where that
// device is least used, and there to the node with the fewest left.
func (s *search) spareDevices() {
	if len(s.Devices) == 0 {
		return
	}
	s.setLimit(s.peak(), false)
	defer s.liftLimit()
	stop := s.work + 4*s.effort
	for _, device := range s.Devices {
		stock := s.newDeviceStock(device)
		for n := int32(0); int(n) < len(s.Nodes) && s.work < stop && !s.cancelled(); n++ {
			for _, h := range slices.Clone(s.held[n]) {
				for i := int32(0); i < h.count && s.Classes[h.class].Request[device] > 0 && s.Classes[h.class].Size() > 0; i++ {
					stock.move(h.class, n)
				}
			}
			s.commit()
		}
	}
}

// deviceStock is one device's capacity and use in each pool.
type deviceStock struct {
	*search
	device         int
	capacity, used []float64
}

func (s *search) newDeviceStock(device int) *deviceStock {
	d := &deviceStock{s, device, make([]float64, len(s.Pools)), make([]float64, len(s.Pools))}
	for n, node := range s.Nodes {
		d.capacity[node.Pool] += float64(node.Capacity[device])
		d.used[node.Pool] += float64(node.Capacity[device] - s.freeOn(int32(n))[device])
	}
	return d
}

func (d *deviceStock) move(c, from int32) {
	p, request := d.lift(c, from), float64(d.Classes[c].Request[d.device])
	d.used[d.Nodes[from].Pool] -= request
	d.work += 4 * len(d.Classes[c].Pools)
	to := int32(model.None)
	for _, pool := range slices.SortedStableFunc(slices.Values(d.Classes[c].Pools), func(a, b int32) int {
		return cmp.Compare(d.used[a]/d.capacity[a], d.used[b]/d.capacity[b])
	}) {
		// The search ends at the pod's own pool, if not before.
		if pool == d.Nodes[from].Pool {
			to = from
		}
		d.work += len(d.Pools[pool].Nodes)
		for _, n := range d.Pools[pool].Nodes {
			if (to == model.None || d.freeOn(n)[d.device] < d.freeOn(to)[d.device]) && d.fits(p, n) {
				to = n
			}
		}
		if to != model.None {
			break
		}
	}
	d.used[d.Nodes[to].Pool] += request
	d.put(p, to)
}
