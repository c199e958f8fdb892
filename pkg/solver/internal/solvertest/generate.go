package solvertest

import (
	"math/rand/v2"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
)

// Shape bounds a random problem. Every Max field but MaxPinned must be positive.
type Shape struct {
	MaxMachines, MaxJobs, MaxEligible int
	MaxCount, MaxPinned               int64
	// Sizes are what each job draws its size from.
	Sizes []int64
}

// Random returns a problem of the given shape, with at least one job.
func Random(r *rand.Rand, shape Shape) *assign.Problem {
	p := &assign.Problem{Load: make([]int64, 1+r.IntN(shape.MaxMachines))}
	for i := range p.Load {
		p.Load[i] = r.Int64N(shape.MaxPinned + 1)
	}
	for range 1 + r.IntN(shape.MaxJobs) {
		size, count := shape.Sizes[r.IntN(len(shape.Sizes))], 1+r.Int64N(shape.MaxCount)
		p.Jobs = append(p.Jobs, Job(size, count, draw(r, len(p.Load), 1+r.IntN(shape.MaxEligible))...))
	}
	return p
}

// Job returns a job whose machines may be given in any order, and repeated.
func Job(size, count int64, eligible ...int32) assign.Job {
	return assign.Job{Size: size, Count: count, Eligible: slices.Compact(slices.Sorted(slices.Values(eligible)))}
}

// Plan describes a problem of two sizes that is built around a known schedule.
type Plan struct {
	Machines   int
	Small, Big int64
	// Level is the makespan of the known schedule, which no machine misses by a whole small job.
	Level int64
	// MaxPinned bounds the pinned load of a machine. It is at most Level.
	MaxPinned int64
	// Decoys bounds the machines that a job may use besides its own.
	Decoys int
}

// Planted returns a problem whose optimum is at most plan.Level, and more than
// plan.Level − plan.Small.
func Planted(r *rand.Rand, plan Plan) *assign.Problem {
	p := &assign.Problem{Load: make([]int64, plan.Machines)}
	add := func(size, count int64, home int) {
		eligible := append(draw(r, plan.Machines, r.IntN(plan.Decoys+1)), int32(home))
		p.Jobs = append(p.Jobs, Job(size, count, eligible...))
	}
	for home := range p.Load {
		p.Load[home] = r.Int64N(plan.MaxPinned + 1)
		room := plan.Level - p.Load[home]
		for range r.Int64N(room/plan.Big + 1) {
			add(plan.Big, 1, home)
			room -= plan.Big
		}
		for left := room / plan.Small; left > 0; {
			count := left - r.Int64N(left)
			add(plan.Small, count, home)
			left -= count
		}
	}
	r.Shuffle(len(p.Jobs), func(a, b int) { p.Jobs[a], p.Jobs[b] = p.Jobs[b], p.Jobs[a] })
	return p
}

func draw(r *rand.Rand, machines, count int) []int32 {
	drawn := make([]int32, count)
	for i := range drawn {
		drawn[i] = int32(r.IntN(machines))
	}
	return drawn
}

// Cascade returns a problem with optimum big, whose last job finds no room
// under big+slack until big jobs have moved on each of depth+1 levels, the
// deepest first. It needs slack/small < big/small.
//
// A level has hosts and as many spares. A big job may use a host or its spare,
// and fills the host together with small jobs that cannot leave. The spare has
// one small job too many to take it, and those can only spread over the hosts
// of the next level.
func Cascade(small, big, slack int64, depth int) *assign.Problem {
	stuck := slack / small
	portion := big/small - stuck // what a host takes once its big job is gone
	p := &assign.Problem{}
	newHost := func() int32 {
		host := int32(len(p.Load))
		p.Load = append(p.Load, 0, 0)
		p.Jobs = append(p.Jobs, Job(big, 1, host, host+1), Job(small, stuck, host))
		return host
	}
	hosts := []int32{newHost()}
	for range depth {
		var next []int32
		for _, host := range hosts {
			for left := stuck + 1; left > 0; left -= portion {
				next = append(next, newHost())
				p.Jobs = append(p.Jobs, Job(small, min(left, portion), host+1, next[len(next)-1]))
			}
		}
		hosts = next
	}
	p.Jobs = append(p.Jobs, Job(small, 1, 0))
	return p
}
