package lazy

import (
	"context"

	"github.com/makespan-scheduler/makespan/pkg/internal/transport"
)

// matchBigJobs gives each big job a machine of its own, which makes the first partial schedule.
func (s *schedule) matchBigJobs(ctx context.Context) error {
	m, err := s.match(ctx, s.big, func(machine int32) int64 {
		if s.admitsBig(machine) {
			return 1
		}
		return 0
	})
	if err != nil {
		return err
	}
	if m.unmatched > 0 {
		return errNoMatching
	}
	m.eachPair(func(job, machine int32, _ int64) {
		s.bigJob[machine] = job
		s.load[machine] += s.big
	})
	return nil
}

// placeEasyJobs places as many small jobs as fit without moving a big one, and
// returns the rest. For each job that fits, LocalSearch would skip its main
// loop and follow one path; a maximum flow follows all those paths at once.
func (s *schedule) placeEasyJobs(ctx context.Context) (leftOver []portion, err error) {
	m, err := s.match(ctx, s.small, func(machine int32) int64 { return s.room(machine) / s.small })
	if err != nil {
		return nil, err
	}
	portions := make([]int32, len(s.load))
	m.eachPair(func(_, machine int32, _ int64) { portions[machine]++ })
	s.smallJobs = carve[portion](portions)
	m.eachPair(func(job, machine int32, count int64) {
		s.load[machine] += count * s.small
		s.smallJobs[machine] = append(s.smallJobs[machine], portion{job, count * s.small})
	})
	for source, job := range m.jobs {
		if left := m.flow.Unshipped(source); left > 0 {
			leftOver = append(leftOver, portion{job, left * s.small})
		}
	}
	return leftOver, nil
}

// slotMatching is a maximum matching of the copies of some jobs to slots on machines.
type slotMatching struct {
	jobs      []int32
	eligible  [][]int32
	flow      *transport.Network
	unmatched int64
}

// match matches the jobs of one size.
func (s *schedule) match(ctx context.Context, size int64, slots func(machine int32) int64) (m slotMatching, err error) {
	m.jobs = make([]int32, 0, len(s.problem.Jobs))
	for j, job := range s.problem.Jobs {
		if job.Size == size {
			m.jobs = append(m.jobs, int32(j))
		}
	}
	supply, capacity := make([]int64, len(m.jobs)), make([]int64, s.unplaced)
	m.eligible = make([][]int32, len(m.jobs))
	for source, job := range m.jobs {
		supply[source], m.eligible[source] = s.problem.Jobs[job].Count, s.problem.Jobs[job].Eligible
	}
	for machine := range s.unplaced {
		capacity[machine] = slots(machine)
	}
	m.flow = transport.New(supply, m.eligible, capacity)
	m.unmatched, err = m.flow.Maximize(ctx)
	return m, err
}

func (m *slotMatching) eachPair(visit func(job, machine int32, count int64)) {
	for source, job := range m.jobs {
		for i, count := range m.flow.Flow(source) {
			if count > 0 {
				visit(job, m.eligible[source][i], count)
			}
		}
	}
}
