package tighten

import (
	"cmp"
	"context"
	"slices"

	"github.com/makespan-scheduler/makespan/internal/ablation"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
)

// OfferGreedy takes the greedy placement if it is better than the current one.
func (s *State) OfferGreedy(ctx context.Context) {
	if s.Assignment == nil || !ablation.Skips(ctx, stageGreedy) {
		s.Offer(greedy(s.problem), stageGreedy)
	}
}

// greedy puts each copy on its least loaded machine: the largest jobs first, and
// among those of one size, the ones with the fewest machines.
func greedy(p *assign.Problem) assign.Assignment {
	order := make([]int, len(p.Jobs))
	for j := range order {
		order[j] = j
	}
	slices.SortFunc(order, func(a, b int) int {
		x, y := &p.Jobs[a], &p.Jobs[b]
		return cmp.Or(cmp.Compare(y.Size, x.Size), cmp.Compare(len(x.Eligible), len(y.Eligible)), cmp.Compare(a, b))
	})
	loads := slices.Clone(p.Load)
	a := make(assign.Assignment, len(p.Jobs))
	for _, j := range order {
		a[j] = pour(p.Jobs[j], loads, nil)
	}
	return a
}

// pour adds the job's copies to loads as if one at a time, each to the least loaded
// of its machines, and appends their shares. Its cost does not grow with the count.
func pour(job assign.Job, loads []int64, shares []assign.Share) []assign.Share {
	if job.Count == 0 {
		return shares
	}
	lowest := job.Eligible[0]
	for _, machine := range job.Eligible {
		if loads[machine] < loads[lowest] {
			lowest = machine
		}
	}
	if job.Count == 1 {
		loads[lowest] += job.Size
		return append(shares, assign.Share{Machine: lowest, Count: 1})
	}
	level, ties := waterLevel(job, loads, loads[lowest])
	for _, machine := range job.Eligible {
		room := level - loads[machine]
		if room < job.Size {
			continue
		}
		n := (room - 1) / job.Size
		if ties > 0 && room%job.Size == 0 {
			n++
			ties--
		}
		if n > 0 {
			loads[machine] += n * job.Size
			shares = append(shares, assign.Share{Machine: machine, Count: n})
		}
	}
	return shares
}

// waterLevel returns the lowest level up to which the job's machines hold all its copies,
// and how many of the copies end exactly at that level.
func waterLevel(job assign.Job, loads []int64, lowest int64) (level, ties int64) {
	// leftAt is the number of copies that do not fit up to a level.
	leftAt := func(level int64) int64 {
		left := job.Count
		for _, machine := range job.Eligible {
			if room := level - loads[machine]; room >= job.Size {
				if left -= room / job.Size; left <= 0 {
					return 0
				}
			}
		}
		return left
	}
	low, high := lowest+job.Size-1, lowest+job.Size
	ties = job.Count
	for step := job.Size; ; step *= 2 {
		left := leftAt(high)
		if left == 0 {
			break
		}
		low, high, ties = high, high+step, left
	}
	for high-low > 1 {
		middle := low + (high-low)/2
		if left := leftAt(middle); left == 0 {
			high = middle
		} else {
			low, ties = middle, left
		}
	}
	return high, ties
}
