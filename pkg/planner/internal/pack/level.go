package pack

import "github.com/makespan-scheduler/makespan/pkg/planner/internal/model"

// level evens out the load: it moves a pod whenever another node would be cooler
// with it than its own node is now. That never raises the peak.
func (s *search) level() {
	const mostRounds = 30
	stop := s.work + s.effort
	var held []holding
	for round, moved := 0, true; moved && round < mostRounds && (round == 0 || s.work < stop); round++ {
		moved = false
		for n := int32(0); int(n) < len(s.Nodes) && !s.cancelled(); n++ {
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
