package placement

import "github.com/makespan-scheduler/makespan/pkg/planner/internal/model"

// Share is the part of a node's capacity for a resource that is used, rounded.
func (p *Placement) Share(resource int, n int32) float64 { return p.ShareWith(resource, n, 0) }

// ShareWith is Share with more of the resource used. It is zero for a node that has none.
func (p *Placement) ShareWith(resource int, n int32, more int64) float64 {
	if at := int(n)*p.resources + resource; p.capacity[at] > 0 {
		return (float64(p.used[at]) + float64(more)) / float64(p.capacity[at])
	}
	return 0
}

// Load is a node's highest share of a balanced resource, and that resource.
func (p *Placement) Load(n int32) (load model.Ratio, resource int) {
	load, resource = model.Empty, p.Balanced[0]
	for _, r := range p.Balanced {
		if share := model.RatioOf(p.used[int(n)*p.resources+r], p.capacity[int(n)*p.resources+r]); load.Less(share) {
			load, resource = share, r
		}
	}
	return load, resource
}

// Peak is the highest load of a node that holds a pod which is not weightless.
// That is what a search can lower.
func (p *Placement) Peak() model.Ratio {
	peak, _ := p.peakOf(func(n int) bool { return p.weighty[n] > 0 })
	return peak
}

// FullPeak is the highest load of a node that holds any pod.
func (p *Placement) FullPeak() model.Ratio {
	peak, _ := p.peakOf(func(n int) bool { return len(p.held[n]) > 0 })
	return peak
}

// PeakResource is the resource that sets FullPeak.
func (p *Placement) PeakResource() int {
	_, resource := p.peakOf(func(n int) bool { return len(p.held[n]) > 0 })
	return resource
}

func (p *Placement) peakOf(counts func(n int) bool) (peak model.Ratio, resource int) {
	peak, resource = model.Empty, p.Balanced[0]
	for n := range p.held {
		if counts(n) {
			// Of two resources at the peak, the earlier is named.
			if load, r := p.Load(int32(n)); peak.Less(load) || r == p.Balanced[0] && !load.Less(peak) {
				peak, resource = load, r
			}
		}
	}
	return peak, resource
}

// SetLimit makes HasRoom refuse any pod that would leave Peak beyond the limit.
func (p *Placement) SetLimit(limit model.Limit) {
	p.limit = min(1, limit.Share.Float())
	for n := range p.Nodes {
		node, at := &p.Nodes[n], n*p.resources
		closed := false
		for _, r := range p.Balanced {
			most := limit.Of(node.Capacity[r])
			p.free[at+r] = min(most, node.Capacity[r]) - p.used[at+r]
			closed = closed || node.Used[r] > most && node.Capacity[r] > 0
		}
		// Any pod would bring this node into the peak, even one that requests only the other resource.
		for i := 0; closed && i < len(p.Balanced); i++ {
			r := p.Balanced[i]
			p.free[at+r] = min(p.free[at+r], node.Used[r]-p.used[at+r])
		}
	}
}

// LiftLimit lets nodes be filled to their capacity again.
func (p *Placement) LiftLimit() {
	p.limit = 1
	for n := range p.Nodes {
		for _, r := range p.Balanced {
			p.free[n*p.resources+r] = p.Nodes[n].Capacity[r] - p.used[n*p.resources+r]
		}
	}
}

// Limit is the share of a balanced resource beyond which no node has room, rounded.
func (p *Placement) Limit() float64 { return p.limit }
