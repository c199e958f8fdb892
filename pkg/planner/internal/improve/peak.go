package improve

import (
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// CloseEnough is a gap between the peak and its floor that is not worth bisecting.
const CloseEnough = 0.0005

// LowerPeak squeezes the pods under lower and lower limits, at no higher cost. It tries
// the floor, then bisects, and ends with steps of the least size. Where swaps fail it calls
// rebuild, with the limit in place, which reports whether it found a better layout.
func LowerPeak(s stage.Stage, floor model.Ratio, rebuild func() bool) {
	const mostFailures = 4
	defer s.LiftLimit()
	low := floor
	for failures := 0; failures < mostFailures && !s.Work.Over(); {
		peak := s.Peak()
		if !floor.Less(peak) {
			return
		}
		limit := model.AtMost(model.Near((low.Float() + peak.Float()) / 2))
		switch {
		case failures == 0:
			limit = model.AtMost(floor)
		case failures == mostFailures-1 || peak.Float()-low.Float() < CloseEnough:
			limit = model.Below(peak)
		}
		s.SetLimit(limit)
		switch squeezed := squeeze(s) || rebuild(); {
		case limit.Strict && (!squeezed || s.Peak().Float()-floor.Float() < CloseEnough/10):
			return
		case !squeezed:
			low = limit.Share
			failures++
		}
	}
}

// squeeze brings every node that holds a pod under the limit, or changes nothing.
func squeeze(s stage.Stage) bool {
	before := s.Save()
	relieved := relieve(s, s.Work.Effort/4)
	if !relieved {
		s.Restore(before)
	}
	return relieved
}
