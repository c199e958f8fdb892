// Package stage is what every stage of the search is given, and the few steps that
// all of them take. A stage changes the placement and spends work. The rest it has by
// value, so that it cannot steer the next stage.
package stage

import (
	"iter"
	"math/rand/v2"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/budget"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/snug"
)

// Stage is a placement, the objective that judges it, and a budget.
type Stage struct {
	*placement.Placement
	*snug.Gauge
	Goal *objective.Objective
	Work budget.Budget
}

// New returns a stage with no pod placed.
func New(p *model.Problem, aims objective.Aims, work budget.Budget) Stage {
	empty := placement.New(p)
	return Stage{empty, snug.NewGauge(p), objective.New(empty, aims), work}
}

// Aiming returns the stage with changed aims.
func (s Stage) Aiming(change func(*objective.Aims)) Stage {
	s.Goal = s.Goal.With(change)
	return s
}

// Spending returns the stage with another budget.
func (s Stage) Spending(work budget.Budget) Stage {
	s.Work = work
	return s
}

// Try runs change, and keeps the result only if it is better than what there was.
func (s Stage) Try(change func()) (better bool) {
	layout, before := s.Save(), s.Goal.Score()
	s.Work.Spend(len(s.Nodes))
	change()
	after := s.Goal.Score()
	if better = after.Beats(&before); !better {
		s.Restore(layout)
	}
	return better
}

// TryAfresh is Try, for a change that starts with no pod placed.
func (s Stage) TryAfresh(build func()) (better bool) {
	return s.Try(func() {
		s.Clear()
		build()
	})
}

// Wanting yields each class that misses pods. It goes round again for the ordered
// ones, which may have waited for a later class.
func (s Stage) Wanting(classes []int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for _, expected := range []bool{false, true} {
			for round, steps := 0, -1; steps < s.Steps(); round++ {
				steps = s.Steps()
				for _, c := range classes {
					// No real pod may follow an expected one in the order.
					late := s.Ordered(c) && s.Classes[c].Expected
					if s.Missing(c) > 0 && late == expected && (round == 0 || s.Ordered(c)) && (s.Work.Cancelled() || !yield(c)) {
						return
					}
				}
			}
		}
	}
}

// PlaceUpTo places pods of a class where choose says, until it finds no node.
func (s Stage) PlaceUpTo(c int32, count int, choose func(placement.Pod) int32) {
	for range min(count, s.Missing(c)) {
		n := s.FoundingNode(c)
		if n == model.None {
			n = choose(placement.NewPod(c))
		}
		if n == model.None {
			return
		}
		s.Put(placement.NewPod(c), n)
	}
}

// FoundingNode returns None, unless other pods will have to join a pod of class c in
// its domain and none is there yet. Then it returns a node in the domain with the most room for them.
func (s Stage) FoundingNode(c int32) int32 {
	for _, k := range s.Classes[c].Feeds {
		if len(s.Followers[k]) == 0 || s.Tally(k).Total() > 0 {
			continue
		}
		domain, room := s.Counters[k].Domain, make([]float64, s.Counters[k].Domains)
		for _, follower := range s.Followers[k] {
			s.Work.Spend(s.Classes[follower].Breadth)
			for n := range s.NodesOf(follower) {
				room[domain[n]] += float64(min(s.Copies(follower, n), s.Classes[follower].Count))
			}
		}
		best := int32(model.None)
		for n := range s.NodesOf(c) {
			if d := domain[n]; d != model.None && s.Fits(placement.NewPod(c), n) && (best == model.None || room[d] > room[domain[best]]) {
				best = n
			}
		}
		return best
	}
	return model.None
}

// SnuggestIn returns a function that chooses the snuggest node of the pools.
func (s Stage) SnuggestIn(style snug.Style, pools []int32) func(placement.Pod) int32 {
	return func(pod placement.Pod) int32 {
		n, looks := s.Snuggest(s.Placement, style, pod, pools)
		s.Work.Spend(looks)
		return n
	}
}

// Shuffled yields the nodes of the pools from a random start, with a stride that mixes the pools.
func (s Stage) Shuffled(random *rand.Rand, pools []int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		// A prime above any number of nodes visits each one once.
		const stride = 2_654_435_761
		ends, total := make([]int, len(pools)), 0
		for i, pool := range pools {
			total += len(s.Pools[pool].Nodes)
			ends[i] = total
		}
		s.Work.Spend(len(pools))
		at := random.IntN(max(1, total))
		for range total {
			s.Work.Spend(1)
			at = int((int64(at) + stride) % int64(total))
			i, _ := slices.BinarySearch(ends, at+1)
			if !yield(s.Pools[pools[i]].Nodes[ends[i]-1-at]) {
				return
			}
		}
	}
}
