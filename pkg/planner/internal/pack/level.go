package pack

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// level evens out the load: it moves a pod whenever another node would be cooler
// with it than its own node is now. That never raises the peak.
func (s *search) level() {
	const mostRounds = 30
	stop := s.work + s.effort
	var held []holding
	for round, moved := 0, true; moved && round < mostRounds && (round == 0 || s.work < stop); round++ {
		moved = false
		for n := range int32(len(s.Nodes)) {
			held = append(held[:0], s.held[n]...)
			for _, h := range held {
				for i := int32(0); i < h.count && s.moveToCooler(h.class, n); i++ {
					moved = true
				}
			}
		}
		s.commit()
	}
}

func (s *search) moveToCooler(c, n int32) bool {
	class := &s.Classes[c]
	now := s.share(s.axisOf(c), n, 0)
	// Lifting is needed only to get a pod out of its own way.
	lifted := len(class.Avoids) > 0
	if lifted {
		s.lift(c, n)
	}
	to := s.coolestFor(pod{c, n}, class.Pools, &now)
	if to == model.None {
		if lifted {
			s.add(c, n, 1)
		}
		return false
	}
	if !lifted {
		s.lift(c, n)
	}
	s.add(c, to, 1)
	return true
}

// prefer moves pods to the nodes that they score higher, wherever that leaves
// the nodes' shares as they were, or only swaps two of them.
func (s *search) prefer() {
	if !slices.ContainsFunc(s.Classes, func(class model.Class) bool { return class.Preference != nil }) {
		return
	}
	stop := s.work + s.effort
	for moved := true; moved; {
		moved = false
		for n := int32(0); int(n) < len(s.Nodes) && s.work < stop; n++ {
			for i := 0; i < len(s.held[n]); i++ {
				if s.moveToPreferred(s.held[n][i].class, n) {
					moved, i = true, -1
				}
			}
			s.commit()
		}
	}
}

func (s *search) moveToPreferred(c, from int32) bool {
	preference := s.Classes[c].Preference
	if preference == nil {
		return false
	}
	one := []holding{{c, 1}}
	for to := range s.nodesOf(c) {
		if preference[to] <= preference[from] {
			continue
		}
		if s.exchange(from, to, one, nil) || s.exchange(from, to, s.held[from], s.held[to]) {
			return true
		}
		for _, h := range s.held[to] {
			if s.exchange(from, to, one, []holding{{h.class, 1}}) {
				return true
			}
		}
	}
	return false
}

// exchange swaps pods between nodes a and b if they prefer that on the whole and
// the load stays as even. If it returns false, nothing has changed.
func (s *search) exchange(a, b int32, ofA, ofB []holding) bool {
	s.work++
	resource := s.axisOf(ofA[0].class)
	loadA, gainA, okA := s.weigh(ofA, resource, a, b)
	loadB, gainB, okB := s.weigh(ofB, resource, b, a)
	if !okA || !okB || gainA+gainB <= 0 {
		return false
	}
	swapped := s.share(resource, a, loadB-loadA).Compare(s.share(resource, b, 0)) == 0 &&
		s.share(resource, b, loadA-loadB).Compare(s.share(resource, a, 0)) == 0
	// A node that receives its only pod starts to count towards the peak.
	if loadA != loadB && (!swapped || loadA < loadB && s.sized[b] == 0) {
		return false
	}
	heldA, heldB := slices.Clone(s.held[a]), slices.Clone(s.held[b])
	if s.interchange(a, b, slices.Clone(ofA), slices.Clone(ofB), s.fits) {
		return true
	}
	// Callers are walking these lists, and the attempt may have reordered them.
	copy(s.held[a], heldA)
	copy(s.held[b], heldB)
	return false
}

// weigh returns the load of some pods and the preference that they gain by a move.
func (s *search) weigh(pods []holding, resource int, from, to int32) (load, gain int64, ok bool) {
	for _, h := range pods {
		class := &s.Classes[h.class]
		if !s.eligible(h.class, to) || s.axisOf(h.class) != resource {
			return 0, 0, false
		}
		load += int64(h.count) * class.Request[resource]
		if class.Preference != nil {
			gain += int64(h.count) * int64(class.Preference[to]-class.Preference[from])
		}
	}
	return load, gain, true
}
