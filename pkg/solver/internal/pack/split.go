package pack

import "github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"

// Split reduces the question whether p fits under limit to independent parts.
//
// A machine with room for every job that may run on it can take them all without loss. That
// relieves other machines, and so on; settled has the shares of these jobs, and nil for the others.
// The limit must be at least every pinned load, and leave each job a machine with room for a copy.
func Split(p *assign.Problem, limit int64) (settled assign.Assignment, parts []*Part) {
	s := newSplitter(p, limit)
	s.settle()
	return s.settled, s.parts()
}

type splitter struct {
	*assign.Problem
	limit   int64
	jobsAt  [][]int32 // the jobs that are eligible on a machine and fit it
	demand  []int64   // the total size of those that are not settled
	settled assign.Assignment
}

func (s *splitter) fits(job assign.Job, machine int32) bool {
	return job.Size <= s.limit-s.Load[machine]
}

func newSplitter(p *assign.Problem, limit int64) *splitter {
	s := &splitter{Problem: p, limit: limit, demand: make([]int64, len(p.Load)), settled: make(assign.Assignment, len(p.Jobs))}
	degree := make([]int, len(p.Load))
	for _, job := range p.Jobs {
		for _, machine := range job.Eligible {
			degree[machine]++
		}
	}
	s.jobsAt = carve(degree)
	for j, job := range p.Jobs {
		for _, machine := range job.Eligible {
			if job.Count > 0 && s.fits(job, machine) {
				s.jobsAt[machine] = append(s.jobsAt[machine], int32(j))
				s.demand[machine] += job.Size * job.Count
			}
		}
	}
	return s
}

func (s *splitter) settle() {
	var roomy []int32
	for machine, demand := range s.demand {
		if demand <= s.limit-s.Load[machine] {
			roomy = append(roomy, int32(machine))
		}
	}
	for next := 0; next < len(roomy); next++ {
		for _, j := range s.jobsAt[roomy[next]] {
			if s.settled[j] != nil {
				continue
			}
			job := s.Jobs[j]
			s.settled[j] = []assign.Share{{Machine: roomy[next], Count: job.Count}}
			for _, machine := range job.Eligible {
				if !s.fits(job, machine) {
					continue
				}
				room, before := s.limit-s.Load[machine], s.demand[machine]
				s.demand[machine] -= job.Size * job.Count
				if before > room && s.demand[machine] <= room {
					roomy = append(roomy, machine)
				}
			}
		}
	}
}

// parts returns the connected components of what is not settled.
func (s *splitter) parts() []*Part {
	ofMachine, ofJob := make([]*Part, len(s.Load)), make([]*Part, len(s.Jobs))
	local := make([]int32, len(s.Load))
	var parts []*Part
	for machine, demand := range s.demand {
		if demand == 0 {
			continue
		}
		if ofMachine[machine] == nil {
			parts = append(parts, &Part{})
			s.flood(int32(machine), parts[len(parts)-1], ofMachine, ofJob)
		}
		part := ofMachine[machine]
		local[machine] = int32(len(part.Room))
		part.Room = append(part.Room, s.limit-s.Load[machine])
		part.MachineIDs = append(part.MachineIDs, int32(machine))
	}
	for j, part := range ofJob {
		if part == nil {
			continue
		}
		job := s.Jobs[j]
		eligible := make([]int32, 0, len(job.Eligible))
		for _, machine := range job.Eligible {
			if s.fits(job, machine) {
				eligible = append(eligible, local[machine])
			}
		}
		part.Jobs = append(part.Jobs, assign.Job{Size: job.Size, Count: job.Count, Eligible: eligible})
		part.JobIDs = append(part.JobIDs, int32(j))
	}
	for _, part := range parts {
		part.index()
	}
	return parts
}

// flood gives part every machine and job that is connected to start.
func (s *splitter) flood(start int32, part *Part, ofMachine, ofJob []*Part) {
	ofMachine[start] = part
	for queue := []int32{start}; len(queue) > 0; queue = queue[1:] {
		for _, j := range s.jobsAt[queue[0]] {
			if ofJob[j] != nil || s.settled[j] != nil {
				continue
			}
			ofJob[j] = part
			for _, machine := range s.Jobs[j].Eligible {
				if ofMachine[machine] == nil && s.fits(s.Jobs[j], machine) {
					ofMachine[machine] = part
					queue = append(queue, machine)
				}
			}
		}
	}
}
