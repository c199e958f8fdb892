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
		switch squeezed := s.squeeze() || s.rebuild(); {
		case last && (!squeezed || s.peak().Float()-floor.Float() < closeEnough/10):
			return
		case !squeezed:
			low = limit
			failures++
		}
	}
}

// squeeze brings every node that holds a pod under the limit, or changes nothing.
func (s *search) squeeze() bool {
	before := s.save()
	relieved := s.relieve(s.effort / 4)
	if !relieved {
		s.restore(before)
	}
	return relieved
}

// rebuild places the pods afresh under the limit, which lets ordered pods change
// their domains as squeeze cannot. It reports whether that gave a better layout.
func (s *search) rebuild() bool {
	return len(s.order) > 0 && !s.spent() && s.tryAfresh(func() {
		s.spread(s.orderedFirst(), nil)
		s.insertRound(s.hardestFirst, 30, s.work+s.effort/4)
	})
}
