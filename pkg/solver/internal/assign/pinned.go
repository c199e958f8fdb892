package assign

import "slices"

// Pinned returns p with every job that has one eligible machine added to that machine's
// pinned load. Such a job keeps its index, and has a count of zero.
func (p *Problem) Pinned() *Problem {
	pinned := &Problem{Load: p.PinnedLoad(), Jobs: slices.Clone(p.Jobs)}
	for j, job := range p.Jobs {
		if len(job.Eligible) == 1 {
			pinned.Jobs[j].Count = 0
		}
	}
	return pinned
}

// PinnedLoad returns the Load of Pinned, without a copy of the jobs.
func (p *Problem) PinnedLoad() []int64 {
	loads := slices.Clone(p.Load)
	for _, job := range p.Jobs {
		if len(job.Eligible) == 1 {
			loads[job.Eligible[0]] += job.Size * job.Count
		}
	}
	return loads
}

// GCD returns the greatest common divisor of two numbers that are not negative.
func GCD(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
