// Package assign holds the restricted assignment problem and its answer, which every stage of the solver shares.
package assign

// Job is Count interchangeable copies of one job.
type Job struct {
	Size  int64
	Count int64
	// Eligible is sorted, has no duplicates and is never empty. Jobs may share
	// one backing array, so no stage writes to it.
	Eligible []int32
}

// Problem is a validated instance: sizes and counts are positive, and no sum of loads overflows.
type Problem struct {
	// Load has an entry for each machine: the load pinned there before any job is placed.
	Load []int64
	Jobs []Job
}

// Share is some copies of one job on one machine.
type Share struct {
	Machine int32
	Count   int64
}

// Assignment has, for each job, the machines that run its copies.
type Assignment [][]Share

// Loads returns each machine's load under a, pinned load included.
func (p *Problem) Loads(a Assignment) []int64 {
	loads := append([]int64(nil), p.Load...)
	for j, shares := range a {
		for _, share := range shares {
			loads[share.Machine] += share.Count * p.Jobs[j].Size
		}
	}
	return loads
}

// Makespan returns the highest load under a.
func (p *Problem) Makespan(a Assignment) int64 {
	var highest int64
	for _, load := range p.Loads(a) {
		highest = max(highest, load)
	}
	return highest
}
