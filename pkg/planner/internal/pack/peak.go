package pack

import (
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// closeEnough is a gap between the peak and its floor that is not worth bisecting.
const closeEnough = 0.0005

// lowerPeak squeezes the layout under lower and lower limits. It tries the floor,
// then bisects, and ends with steps of the least size.
func (s *search) lowerPeak(floor model.Ratio) {
	const mostFailures = 4
	defer s.liftLimit()
	low := floor
	for failures := 0; failures < mostFailures && !s.spent(); {
		peak := s.peak()
		if !floor.Less(peak) {
			return
		}
		limit, last := model.Near((low.Float()+peak.Float())/2), false
		switch {
		case failures == 0:
			limit = floor
		case failures == mostFailures-1 || peak.Float()-low.Float() < closeEnough:
			limit, last = peak, true
		}
		s.setLimit(limit, last)
		switch squeezed := s.squeeze(); {
		case last && (!squeezed || s.peak().Float()-floor.Float() < closeEnough/10):
			return
		case !squeezed:
			low = limit
			failures++
		}
	}
}

// squeeze brings every node that holds a pod under the limit, or changes nothing.
// Nodes wait their turn above the limit, so that the hand stays small.
func (s *search) squeeze() bool {
	clear(s.failures)
	start := s.mark()
	s.workLimit = s.work + s.effort()
	defer func() { s.workLimit = 0 }()
	terms := settlement{ejections: 2000 + 20*len(s.Nodes), gain: model.None}
	for n := range int32(len(s.Nodes)) {
		over := -s.freeOn(n)[model.Balanced]
		if over <= 0 || s.sized[n] == 0 {
			continue
		}
		if s.spent() || !s.settle(s.shed(n, over, terms), terms) {
			s.undo(start)
			return false
		}
	}
	s.commit()
	return true
}

// shed lifts pods off a node until it is under the limit or holds none with a size.
func (s *search) shed(n int32, over int64, terms settlement) []pod {
	clear(s.lack)
	s.lack[model.Balanced] = over
	s.staying, s.victims = append(s.staying[:0], s.held[n]...), s.victims[:0]
	s.coverLack(model.None, terms)
	var hand []pod
	for _, victim := range s.victims {
		for range victim.count {
			hand = append(hand, s.lift(victim.class, n))
		}
	}
	return hand
}
