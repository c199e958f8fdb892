package bound

import (
	"context"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/internal/transport"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/pack"
)

// maxRulers is the most sizes of a part that serve as the length of a ruler.
const maxRulers = 4

// ruler weighs jobs by their size alone, in a way that gives a machine's capacity by a formula.
//
// A job weighs the number of whole lengths in its size, and a machine holds at most the whole
// lengths in its room. With the common factor as the length that is plain volume; with a job's
// size it counts how many such jobs fit. With two sizes, the big one can be rounded up instead,
// which charges it for the room that it wastes.
type ruler struct {
	length int64
	// roundedUp is the big size if it is rounded up, or else 0.
	roundedUp int64
}

func (r ruler) weight(size int64) int64 {
	if size == r.roundedUp {
		return size/r.length + 1
	}
	return size / r.length
}

// capacity bounds the weight that fits a room, given how many copies of the rounded-up size could come.
func (r ruler) capacity(room, copies int64) int64 {
	if r.roundedUp == 0 {
		return room / r.length
	}
	copies = min(copies, room/r.roundedUp) // each one adds to the weight, so take them all
	return copies*r.weight(r.roundedUp) + (room-copies*r.roundedUp)/r.length
}

func rulers(part *pack.Part) []ruler {
	var all []ruler
	sizes := part.Sizes
	if sizes[0] > 1 {
		all = append(all, ruler{length: part.Unit})
	}
	n := min(len(sizes), maxRulers)
	for i := range n {
		all = append(all, ruler{length: part.Unit * sizes[i*(len(sizes)-1)/max(n-1, 1)]})
	}
	if len(sizes) == 2 && sizes[0] > 1 {
		all = append(all, ruler{length: part.Unit * sizes[0], roundedUp: part.Unit * sizes[1]})
	}
	return all
}

// Cut looks for jobs of a part that outweigh their machines' capacity, by a minimum cut for
// each ruler. It returns the highest bound up to ceiling that such jobs prove, or a zero Bound.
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
		// Only the rounded-up ruler needs exact knapsacks, which the verifier may find too large.
		if r.roundedUp == 0 || accepted(p, b) {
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
		if job.Size*part.Unit == r.roundedUp {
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
	type host struct{ load, smallest, roundedUp int64 }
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
			if job.Size == r.roundedUp {
				h.roundedUp += job.Count
			}
		}
	}
	hosts = slices.DeleteFunc(hosts, func(h host) bool { return h.smallest == 0 })
	return firstTrue(low, high, func(limit int64) bool {
		left := total
		for _, h := range hosts {
			if room := limit - h.load; room >= h.smallest {
				if left -= r.capacity(room, h.roundedUp); left <= 0 {
					return true
				}
			}
		}
		return false
	})
}
