package lazy

import "context"

// matchBigJobs gives each big job a machine of its own, which makes the first partial schedule.
func (s *schedule) matchBigJobs(ctx context.Context) error {
	m := newSlotMatching(s.problem, s.big)
	for machine := range s.unplaced {
		if s.admitsBig(machine) {
			m.flow.SetCapacity(int(machine), 1)
		}
	}
	unmatched, err := m.flow.Maximize(ctx)
	if err != nil {
		return err
	}
	if unmatched > 0 {
		return errNoMatching
	}
	m.eachPair(func(job, machine int32, _ int64) { s.addBig(machine, job, s.big) })
	return nil
}

// placeEasyJobs places as many small jobs as fit without moving a big one, and
// returns the rest. For each job that fits, LocalSearch would skip its main
// loop and follow one path; a maximum flow follows all those paths at once.
func (s *schedule) placeEasyJobs(ctx context.Context) (leftOver []portion, err error) {
	m := newSlotMatching(s.problem, s.small)
	if _, err := s.matchSmallJobs(ctx, m); err != nil {
		return nil, err
	}
	s.adoptSmallJobs(m)
	for source, job := range m.jobs {
		if left := m.flow.Unshipped(source); left > 0 {
			leftOver = append(leftOver, portion{job, left * s.small})
		}
	}
	return leftOver, nil
}

// matchSmallJobs fits a matching of the small jobs around the big ones, and returns the number of copies that it leaves out.
func (s *schedule) matchSmallJobs(ctx context.Context, m *slotMatching) (unmatched int64, err error) {
	for machine := range s.unplaced {
		m.flow.SetCapacity(int(machine), (s.limit-s.base[machine])/s.small)
	}
	return m.flow.Maximize(ctx)
}

// adoptSmallJobs replaces the schedule's small jobs by those of a matching.
func (s *schedule) adoptSmallJobs(m *slotMatching) {
	portions := make([]int32, len(s.load))
	m.eachPair(func(_, machine int32, _ int64) { portions[machine]++ })
	s.smallJobs = carve[portion](portions)
	copy(s.load, s.base)
	m.eachPair(func(job, machine int32, count int64) {
		s.load[machine] += count * s.small
		s.smallJobs[machine] = append(s.smallJobs[machine], portion{job, count * s.small})
	})
}
