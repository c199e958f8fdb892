package solver

import (
	"errors"
	"fmt"
	"math"
)

// The limits of an instance. Solve and Verify return an error beyond them.
const (
	maxMachines = 1_000_000
	// maxPairs limits the (job, eligible machine) pairs, after equal jobs are merged.
	maxPairs = 20_000_000
	// maxTotal limits the sum of all loads, and leaves room to add a few such sums in an int64.
	maxTotal int64 = 1e18
)

// Instance is a set of jobs to place on machines.
type Instance struct {
	// Machines is the number of machines. They are numbered from 0.
	Machines int
	// Load is empty, or has for each machine the load that is pinned there already.
	// It counts towards the makespan, whether or not the machine receives a job.
	Load []int64
	Jobs []Job
}

// Job is one or more interchangeable copies of a job.
type Job struct {
	// Size is the load of one copy, a positive number in any unit.
	Size int64
	// Count is the number of copies. 0 means 1.
	Count int64
	// Eligible lists the machines that may run a copy, in any order.
	// Nil means every machine; an empty list is an error.
	Eligible []int
}

func (j Job) copies() int64 { return max(j.Count, 1) }

// validate checks everything but the eligible machines, which are checked as they are merged.
func (in Instance) validate() error {
	if in.Machines < 1 || in.Machines > maxMachines {
		return fmt.Errorf("machines: must be between 1 and %d, got %d", maxMachines, in.Machines)
	}
	if len(in.Load) != 0 && len(in.Load) != in.Machines {
		return fmt.Errorf("load: must have one entry for each of the %d machines, got %d", in.Machines, len(in.Load))
	}
	if len(in.Jobs) > math.MaxInt32 {
		return errors.New("jobs: too many entries; give equal jobs as one entry with a count")
	}
	left := maxTotal
	for i, load := range in.Load {
		if load < 0 {
			return fmt.Errorf("load[%d]: must not be negative, got %d", i, load)
		}
		if load > left {
			return fmt.Errorf("load[%d]: the total load would overflow the limit of %d; use a larger unit", i, maxTotal)
		}
		left -= load
	}
	for j, job := range in.Jobs {
		switch {
		case job.Size < 1:
			return fmt.Errorf("jobs[%d].size: must be positive, got %d", j, job.Size)
		case job.Count < 0:
			return fmt.Errorf("jobs[%d].count: must not be negative, got %d", j, job.Count)
		case job.Eligible != nil && len(job.Eligible) == 0:
			return fmt.Errorf("jobs[%d].eligible: no machine may run this job; list one, or leave the list out to allow all", j)
		case job.Size > left/job.copies():
			return fmt.Errorf("jobs[%d].size: with %d × %d the total load would overflow the limit of %d; use a larger unit",
				j, job.copies(), job.Size, maxTotal)
		}
		left -= job.Size * job.copies()
	}
	return nil
}
