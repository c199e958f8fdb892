package lazy

import (
	"context"

	"github.com/makespan-scheduler/makespan/pkg/internal/transport"
)

// matchBigJobs gives each big job a machine of its own, which makes the first partial schedule.
func (s *schedule) matchBigJobs(ctx context.Context) error {
	slots := make([]int64, s.unplaced)
	for machine := range s.unplaced {
		if s.admitsBig(machine) {
			slots[machine] = 1
		}
	}
	leftOver, err := s.fill(ctx, s.big, slots, func(job, machine int32, _ int64) {
		s.bigJob[machine] = job
		s.load[machine] += s.big
	})
	if len(leftOver) > 0 {
		return errNoMatching
	}
	return err
}

// placeEasyJobs places as many small jobs as fit without moving a big one, and
// returns the rest. For each of them LocalSearch would skip its main loop and
// follow one path; a maximum flow follows all those paths at once.
func (s *schedule) placeEasyJobs(ctx context.Context) ([]portion, error) {
	slots := make([]int64, s.unplaced)
	for machine := range s.unplaced {
		slots[machine] = s.room(machine) / s.small
	}
	return s.fill(ctx, s.small, slots, func(job, machine int32, load int64) {
		s.load[machine] += load
		s.smallJobs[machine] = append(s.smallJobs[machine], portion{job, load})
	})
}

// fill matches the copies of the jobs of one size to slots, calls place for
// each job and machine that it pairs, and returns what found no slot.
func (s *schedule) fill(ctx context.Context, size int64, slots []int64, place func(job, machine int32, load int64)) ([]portion, error) {
	jobs := s.problem.Jobs
	supply, eligible := make([]int64, len(jobs)), make([][]int32, len(jobs))
	for j, job := range jobs {
		if job.Size == size {
			supply[j], eligible[j] = job.Count, job.Eligible
		}
	}
	flow := transport.New(supply, eligible, slots)
	if _, err := flow.Maximize(ctx); err != nil {
		return nil, err
	}
	var leftOver []portion
	for j, left := range supply {
		for i, count := range flow.Flow(j) {
			if count > 0 {
				place(int32(j), eligible[j][i], count*size)
				left -= count
			}
		}
		if left > 0 {
			leftOver = append(leftOver, portion{int32(j), left * size})
		}
	}
	return leftOver, nil
}
