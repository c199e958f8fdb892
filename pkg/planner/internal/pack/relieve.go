package pack

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// relief is the one search that lets nodes be overfull on its way. It swaps pods
// to lower the overflow, and where it is stuck, makes that overflow count for
// more. This reaches the exact fits that no chain of valid layouts leads to.
type relief struct {
	*search
	// base is free on a node that holds none of the batch, or zero if that is more:
	// a node that was overfull before is not ours to relieve.
	base []int64
	// weight is what one unit of overflow costs, for each node and resource.
	weight, unitWeight []float64
	// slot is one more than each node's position in overfull, or zero.
	overfull, slot []int32
}

// After patience swaps with no gain, an overflow counts for stressStep more.
const (
	patience   = 300
	stressStep = 0.3
)

// relieve swaps pods until no node is overfull. It gives up after so much work
// without getting their number to a new low; the caller must then restore a layout.
func (s *search) relieve(effort int) bool {
	f := s.newRelief()
	w, stop, fewest := s.newSwap(), s.work+effort, len(f.overfull)
	for stuck := 0; len(f.overfull) > 0; {
		if len(f.overfull) < fewest {
			stop, fewest = s.work+effort, len(f.overfull)
		}
		if s.work > stop || s.spent() {
			return false
		}
		a := f.overfull[s.random.IntN(len(f.overfull))]
		if s.drawSwap(w, a, model.None) {
			change := f.cost(a, w.freed, 1) - f.cost(a, w.freed, 0) + f.cost(w.b, w.freed, -1) - f.cost(w.b, w.freed, 0)
			if change <= 0 && s.interchange(a, w.b, w.out, w.in, s.keepsRules) {
				s.commit()
				f.note(a)
				f.note(w.b)
				if change < -1e-9 {
					stuck = 0
				}
			}
		}
		if stuck++; stuck > patience {
			stuck = 0
			f.stress(a)
		}
	}
	return true
}

func (s *search) newRelief() *relief {
	f := &relief{search: s, base: slices.Clone(s.free), slot: make([]int32, len(s.Nodes)), unitWeight: make([]float64, s.resources)}
	for _, c := range s.hardestFirst {
		for r, request := range s.Classes[c].Request {
			f.unitWeight[r] += float64(request) * float64(s.Classes[c].Count)
		}
	}
	for r, total := range f.unitWeight {
		f.unitWeight[r] = float64(s.pods) / max(1, total)
	}
	f.weight = slices.Repeat(f.unitWeight, len(s.Nodes))
	for n, held := range s.held {
		base := f.base[n*s.resources:][:s.resources]
		for r := range base {
			for _, h := range held {
				base[r] += int64(h.count) * s.Classes[h.class].Request[r]
			}
			base[r] = min(0, base[r])
		}
		f.note(int32(n))
	}
	s.work += len(s.free)
	return f
}

// cost is a node's weighted overflow with sign times freed made free.
func (f *relief) cost(n int32, freed []int64, sign int64) (cost float64) {
	for r, at := model.Balanced, int(n)*f.resources+model.Balanced; r < f.resources; r, at = r+1, at+1 {
		if over := f.base[at] - f.free[at] - sign*freed[r]; over > 0 {
			cost += float64(over) * f.weight[at]
		}
	}
	return cost
}

// note brings a node's place in overfull up to date.
func (f *relief) note(n int32) {
	switch over, at := f.cost(n, f.freeOn(n), 0) > 0, f.slot[n]; {
	case over && at == 0:
		f.overfull = append(f.overfull, n)
		f.slot[n] = int32(len(f.overfull))
	case !over && at > 0:
		last := len(f.overfull) - 1
		f.overfull[at-1], f.slot[f.overfull[last]] = f.overfull[last], at
		f.overfull, f.slot[n] = f.overfull[:last], 0
	}
}

func (f *relief) stress(n int32) {
	for r, at := model.Balanced, int(n)*f.resources+model.Balanced; r < f.resources; r, at = r+1, at+1 {
		if f.free[at] < f.base[at] {
			f.weight[at] += stressStep * f.unitWeight[r]
		}
	}
}

// forceMissing puts every missing pod on a node, room or not, and relieves the
// nodes. It changes nothing unless that works.
func (s *search) forceMissing(effort int) {
	if s.complete() || s.spent() {
		return
	}
	before := s.save()
	s.placeEach(s.hardestFirst, func(c int32) {
		s.placeUpTo(c, s.missing(c), func(p pod) int32 {
			for n := range s.shuffledNodesOf(c) {
				if s.spent() {
					break
				}
				if s.Nodes[n].Copies(s.Classes[c].Request) > 0 && s.keepsRules(p, n) {
					return n
				}
			}
			return model.None
		})
	})
	if !s.complete() || !s.groupsHold() || !s.relieve(effort) {
		s.restore(before)
	}
	s.commit()
}
