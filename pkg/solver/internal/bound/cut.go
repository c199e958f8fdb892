package bound

import (
	"context"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/internal/transport"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/pack"
)

// Cut looks for jobs of a part that outweigh their machines' capacity, by a minimum cut for
// each ruler. It returns the bound, up to ceiling, that the first such jobs prove, or a zero Bound.
func Cut(ctx context.Context, p *model.Problem, part *pack.Part, limit, ceiling int64) Bound {
	for _, r := range rulers(part) {
		jobs := overweight(ctx, part, r)
		if len(jobs) == 0 {
			continue
		}
		b := Bound{Value: reach(p, jobs, r, limit+1, ceiling), Weights: make([]int64, len(p.Jobs))}
		for _, j := range jobs {
			b.Weights[j] = r.weight(p.Jobs[j].Size)
		}
		// Only a ruler for two sizes needs exact knapsacks, which the verifier may find too large.
		if r.big == 0 || accepted(p, b) {
			return b
		}
	}
	return Bound{}
}

// overweight returns jobs of the problem that violate Hall's condition under the ruler, if there are any.
func overweight(ctx context.Context, part *pack.Part, r ruler) []int32 {
	supply, eligible := make([]int64, len(part.Jobs)), make([][]int32, len(part.Jobs))
	capacity := make([]int64, len(part.Room))
	for j, job := range part.Jobs {
		supply[j], eligible[j] = job.Count*r.weight(job.Size*part.Unit), job.Eligible
		if job.Size*part.Unit == r.big {
			for _, machine := range job.Eligible {
				capacity[machine] += job.Count
			}
		}
	}
	for machine, room := range part.Room {
		capacity[machine] = r.capacity(room*part.Unit, capacity[machine])
	}
	network := transport.New(supply, eligible, capacity)
	if left, err := network.Maximize(ctx); err != nil || left == 0 {
		return nil
	}
	jobs, _ := network.Cut()
	for i, j := range jobs {
		jobs[i] = part.JobIDs[j]
	}
	return jobs
}

// reach returns the lowest limit in [low, high] at which the jobs no longer outweigh their machines.
func reach(p *model.Problem, jobs []int32, r ruler, low, high int64) int64 {
	type host struct{ load, smallest, bigs int64 }
	hosts := make([]host, len(p.Load))
	var total int64
	for _, j := range jobs {
		job := p.Jobs[j]
		total += job.Count * r.weight(job.Size)
		for _, machine := range job.Eligible {
			h := &hosts[machine]
			if h.load = p.Load[machine]; h.smallest == 0 || job.Size < h.smallest {
				h.smallest = job.Size
			}
			if job.Size == r.big {
				h.bigs += job.Count
			}
		}
	}
	hosts = slices.DeleteFunc(hosts, func(h host) bool { return h.smallest == 0 })
	return firstTrue(low, high, func(limit int64) bool {
		left := total
		for _, h := range hosts {
			if room := limit - h.load; room >= h.smallest {
				if left -= r.capacity(room, h.bigs); left <= 0 {
					return true
				}
			}
		}
		return false
	})
}
