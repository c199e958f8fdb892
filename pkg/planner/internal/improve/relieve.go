package improve

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// relief is the one search that lets nodes be overfull on its way. It swaps pods
// to lower the overflow, and where it is stuck, makes that overflow count for
// more. This reaches the exact fits that no chain of valid layouts leads to.
type relief struct {
	*swap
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

// relieve swaps pods, at no higher cost, until no node is overfull. It gives up after so
// much work without getting their number to a new low; the caller must then restore a layout.
func relieve(s stage.Stage, effort int) bool {
	if !s.SumsFit() {
		return false
	}
	f := newRelief(s)
	allowance, fewest := s.Work.Allow(effort), len(f.overfull)
	for stuck := 0; len(f.overfull) > 0; {
		if len(f.overfull) < fewest {
			allowance, fewest = s.Work.Allow(effort), len(f.overfull)
		}
		if !allowance.Left() || s.Work.Over() {
			return false
		}
		a := f.overfull[f.random.IntN(len(f.overfull))]
		if f.draw(a, model.None) {
			change := f.overflow(a, 1) - f.overflow(a, 0) + f.overflow(f.b, -1) - f.overflow(f.b, 0)
			if change <= 0 && f.make(s.KeepsRules) {
				f.note(a)
				f.note(f.b)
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

func newRelief(s stage.Stage) *relief {
	resources := s.Resources()
	f := &relief{swap: newSwap(s), base: make([]int64, len(s.Nodes)*resources), slot: make([]int32, len(s.Nodes)), unitWeight: make([]float64, resources)}
	counts, pods := s.Placeable()
	for c, count := range counts {
		for r, request := range s.Classes[c].Request {
			f.unitWeight[r] += float64(request) * float64(count)
		}
	}
	for r, total := range f.unitWeight {
		f.unitWeight[r] = float64(pods) / max(1, total)
	}
	f.weight = slices.Repeat(f.unitWeight, len(s.Nodes))
	for n := range int32(len(s.Nodes)) {
		for r, free := range s.Free(n) {
			for _, h := range s.Held(n) {
				free += int64(h.Count) * s.Classes[h.Class].Request[r]
			}
			f.base[int(n)*resources+r] = min(0, free)
		}
		f.note(n)
	}
	s.Work.Spend(len(f.base))
	return f
}

// overflow is a node's weighted overflow, with sign times the swap's amounts made free.
func (f *relief) overflow(n int32, sign int64) (overflow float64) {
	free := f.Free(n)
	for r, at := model.Limited, int(n)*len(free)+model.Limited; r < len(free); r, at = r+1, at+1 {
		if over := f.base[at] - free[r] - sign*f.freed[r]; over > 0 {
			overflow += float64(over) * f.weight[at]
		}
	}
	return overflow
}

// note brings a node's place in overfull up to date.
func (f *relief) note(n int32) {
	switch over, at := f.overflow(n, 0) > 0, f.slot[n]; {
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
	free := f.Free(n)
	for r, at := model.Limited, int(n)*len(free)+model.Limited; r < len(free); r, at = r+1, at+1 {
		if free[r] < f.base[at] {
			f.weight[at] += stressStep * f.unitWeight[r]
		}
	}
}

// ForceMissing puts every missing pod on a node, room or not, and relieves the
// nodes. It changes nothing unless that works.
func ForceMissing(s stage.Stage) {
	if s.Complete() || s.Work.Over() || !s.SumsFit() {
		return
	}
	before, random := s.Save(), s.Work.Random()
	for c := range s.Wanting(s.HardestFirst) {
		s.PlaceUpTo(c, s.Missing(c), func(pod placement.Pod) int32 {
			for n := range s.Shuffled(random, s.Classes[c].Pools) {
				if s.Work.Over() {
					break
				}
				if s.Nodes[n].Copies(s.Classes[c].Request) > 0 && s.KeepsRules(pod, n) {
					return n
				}
			}
			return model.None
		})
	}
	if s.Commit(); !s.Complete() || !s.GroupsHold() || !relieve(byRoomAlone(s), 2*s.Work.Effort) {
		s.Restore(before)
	}
}
