package bound

import (
	"cmp"
	"context"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/internal/transport"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/pack"
)

// violation is some jobs that outweigh their machines under a ruler, at every limit below value.
type violation struct {
	jobs  []int32
	ruler ruler
	value int64
}

// Cut looks for jobs of each part that outweigh their machines' capacity, by a minimum cut for
// each ruler. It returns the highest bound, up to ceiling, that such jobs prove, or a zero Bound.
func Cut(ctx context.Context, p *assign.Problem, parts []*pack.Part, limit, ceiling int64) Bound {
	var found []violation
	place := make([]int32, len(p.Load))
	for _, part := range parts {
		for _, r := range rulers(part) {
			if ctx.Err() != nil {
				break
			}
			if jobs := overweight(ctx, part, r); len(jobs) > 0 {
				value := reach(p, jobs, hostsOf(p, jobs, r, place), r, limit+1, ceiling)
				if found = append(found, violation{jobs, r, value}); !r.needsExactKnapsacks() {
					break
				}
			}
		}
	}
	// Weights cost a pass over the whole problem, so only the best of many parts gets them.
	slices.SortStableFunc(found, func(a, b violation) int { return cmp.Compare(b.value, a.value) })
	for _, v := range found {
		b := Bound{Value: v.value, Weights: make([]int64, len(p.Jobs))}
		for _, j := range v.jobs {
			b.Weights[j] = v.ruler.weight(p.Jobs[j].Size)
		}
		if !v.ruler.needsExactKnapsacks() || accepted(ctx, p, b) {
			return b
		}
		if ctx.Err() != nil {
			break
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

// host is a machine that some of a violation's jobs may use.
type host struct {
	machine        int32
	smallest, bigs int64
}

// hostsOf returns the machines of some jobs. Place has a zero for each machine, and is left so.
func hostsOf(p *assign.Problem, jobs []int32, r ruler, place []int32) []host {
	var hosts []host
	for _, j := range jobs {
		job := p.Jobs[j]
		for _, machine := range job.Eligible {
			if place[machine] == 0 {
				hosts = append(hosts, host{machine: machine, smallest: job.Size})
				place[machine] = int32(len(hosts))
			}
			h := &hosts[place[machine]-1]
			h.smallest = min(h.smallest, job.Size)
			if job.Size == r.big {
				h.bigs += job.Count
			}
		}
	}
	for _, h := range hosts {
		place[h.machine] = 0
	}
	return hosts
}

// reach returns the lowest limit in [low, high] at which the jobs no longer outweigh their hosts.
func reach(p *assign.Problem, jobs []int32, hosts []host, r ruler, low, high int64) int64 {
	var total int64
	for _, j := range jobs {
		total += p.Jobs[j].Count * r.weight(p.Jobs[j].Size)
	}
	return firstTrue(low, high, func(limit int64) bool {
		left := total
		for _, h := range hosts {
			if room := limit - p.Load[h.machine]; room >= h.smallest {
				if left -= r.capacity(room, h.bigs); left <= 0 {
					return true
				}
			}
		}
		return false
	})
}
