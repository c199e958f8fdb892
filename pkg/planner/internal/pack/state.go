package pack

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// state is a partial placement. No node in it is over its capacity, and no
// Avoids rule is broken. Every change is journalled, so that it can be undone.
type state struct {
	*model.Problem
	resources int

	// free has, for each node in turn, what is left of each resource. Its
	// Balanced entry is what is left under the limit, and may be negative.
	free []int64
	held [][]holding
	// sized counts the pods on each node that are not weightless.
	sized  []int32
	placed []int
	// members counts the placed pods of each group.
	members []int
	// axes hold each node's load, for Crowding and for Balanced.
	axes [2]axis

	counters []counter
	// watched has, for each class, the counters for which the order of its pods
	// matters. A class that has any is ordered.
	watched [][]int
	// order is a sequence in which the ordered pods pass their rules. A step's
	// node stands for any node in the same domains of the watched counters.
	order []Step

	journal []change
}

// holding is some pods of one class on a node.
type holding struct{ class, count int32 }

type change struct{ class, node, delta int32 }

// mark is a point in the journal to go back to.
type mark struct{ journal, order int }

func newState(p *model.Problem) *state {
	s := &state{
		Problem:   p,
		resources: p.Resources(),
		held:      make([][]holding, len(p.Nodes)),
		sized:     make([]int32, len(p.Nodes)),
		placed:    make([]int, len(p.Classes)),
		members:   make([]int, len(p.Groups)),
	}
	s.free = make([]int64, 0, len(p.Nodes)*s.resources)
	for _, node := range p.Nodes {
		for r, capacity := range node.Capacity {
			s.free = append(s.free, capacity-node.Used[r])
		}
	}
	for resource := range s.axes {
		s.axes[resource] = newAxis(p, resource)
	}
	s.initRules()
	return s
}

func (s *state) freeOn(n int32) []int64 {
	return s.free[int(n)*s.resources:][:s.resources]
}

func (s *state) hasRoom(c, n int32) bool { return model.Covers(s.freeOn(n), s.Classes[c].Request) }

func (s *state) eligible(c, n int32) bool { return s.Classes[c].Eligible.Has(n) }

func (s *state) missing(c int32) int { return s.Classes[c].Count - s.placed[c] }

// add puts delta pods of a class on a node, or takes them off if it is negative.
func (s *state) add(c, n, delta int32) {
	s.apply(c, n, delta)
	s.journal = append(s.journal, change{c, n, delta})
}

func (s *state) apply(c, n, delta int32) {
	class := &s.Classes[c]
	free := s.freeOn(n)
	for r, request := range class.Request {
		free[r] -= int64(delta) * request
	}
	for resource := range s.axes {
		s.axes[resource].add(s.Nodes[n].Pool, n, int64(delta)*class.Request[resource])
	}
	if class.Size() > 0 {
		s.sized[n] += delta
	}
	s.placed[c] += int(delta)
	if class.Group != model.None {
		s.members[class.Group] += int(delta)
	}
	for _, k := range class.Feeds {
		s.counters[k].add(n, delta)
	}
	held := s.held[n]
	for i := range held {
		if held[i].class == c {
			if held[i].count += delta; held[i].count == 0 {
				s.held[n] = slices.Delete(held, i, i+1)
			}
			return
		}
	}
	s.held[n] = append(held, holding{c, delta})
}

func (s *state) mark() mark { return mark{len(s.journal), len(s.order)} }

func (s *state) undo(to mark) {
	for _, last := range slices.Backward(s.journal[to.journal:]) {
		s.apply(last.class, last.node, -last.delta)
	}
	s.journal, s.order = s.journal[:to.journal], s.order[:to.order]
}

// commit forgets the journal, which ends every mark.
func (s *state) commit() { s.journal = s.journal[:0] }

// setLimit makes hasRoom refuse to take a node above a share of its capacity.
func (s *state) setLimit(limit model.Ratio, under bool) {
	for _, pool := range s.Pools {
		capacity := s.Nodes[pool.Nodes[0]].Capacity[model.Balanced]
		most := limit.Of(capacity)
		if under {
			most = limit.Under(capacity)
		}
		for _, n := range pool.Nodes {
			s.freeOn(n)[model.Balanced] = min(most, capacity) - s.axes[model.Balanced].load[n]
		}
	}
}

func (s *state) liftLimit() { s.setLimit(model.Full, false) }

// share is a node's load on an axis, with extra added, over its capacity.
func (s *state) share(resource int, n int32, extra int64) model.Ratio {
	return model.RatioOf(s.axes[resource].load[n]+extra, s.Nodes[n].Capacity[resource])
}

// peak is the highest share on a node that holds a pod with a size.
func (s *state) peak() model.Ratio {
	peak := model.Empty
	for n, sized := range s.sized {
		if sized > 0 {
			if share := s.share(model.Balanced, int32(n), 0); peak.Less(share) {
				peak = share
			}
		}
	}
	return peak
}
