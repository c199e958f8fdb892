package solver

import (
	"math"
	"testing"
	"time"
)

// scaled returns an instance with every size multiplied by the largest factor that the limit on the total allows.
// Less is then taken off the largest size, so that the sizes have no common factor to divide out.
func scaled(in Instance, largest int64) (out Instance, factor int64) {
	var total int64
	for _, job := range in.Jobs {
		total += job.Size * job.copies()
	}
	out, factor = Instance{Machines: in.Machines}, maxTotal/total
	for _, job := range in.Jobs {
		job.Size = job.Size*factor - job.Size/largest
		out.Jobs = append(out.Jobs, job)
	}
	return out, factor
}

func TestNoSumWrapsAtTheLimitOfTheTotalLoad(t *testing.T) {
	for name, c := range map[string]struct {
		in           Instance
		big, optimum int64
	}{
		"a tight fit":                  {planted(1, 30, 2, 9, 15, 2), 9, 15},
		"rooms that sum to over 2⁶³":   {Instance{Machines: 900, Jobs: []Job{{Size: 3, Count: 2}, {Size: 2, Count: 3, Eligible: []int{0, 1}}}}, 3, 4},
		"counts that sum to the limit": {Instance{Machines: 3, Jobs: []Job{{Size: 3, Count: 1e17, Eligible: []int{0, 1}}, {Size: 2, Count: 3e17}}}, 3, 3e17},
	} {
		t.Run(name, func(t *testing.T) {
			in, factor := scaled(c.in, c.big)
			if factor == 1 {
				in = c.in
			}
			possible := c.optimum * factor
			for algorithm := range algorithms {
				for _, goal := range []int64{0, 1, possible, math.MaxInt64} {
					// The bound need not meet the makespan here, so only the timeout ends Auto soon.
					s := solveAndVerify(t, in, Options{Algorithm: algorithm, Goal: goal, Timeout: 50 * time.Millisecond})
					if s.LowerBound > possible || s.Promise.Slack < 0 || s.Makespan-s.Promise.Slack > possible {
						t.Errorf("%s with the goal %d: %d is possible, got %+v", algorithm, goal, possible, s)
					}
				}
			}
		})
	}
}
