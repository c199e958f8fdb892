// Package verify checks an answer without trusting the code that found it.
// It imports nothing but the standard library, and is short enough to read whole.
package verify

import (
	"context"
	"fmt"
	"slices"
)

// Instance is a valid problem: sizes and counts are positive, machines exist, and the total load fits an int64.
type Instance struct {
	// Load has an entry for each machine.
	Load []int64
	Jobs []Job
}

// Job is Count copies of a job. A nil Eligible allows every machine.
type Job struct {
	Size, Count int64
	Eligible    []int
}

// Answer is a claim about an instance. Any of it may be wrong.
type Answer struct {
	Assignment           [][]Share
	Makespan, LowerBound int64
	Witness              []Group
}

// Share is some copies of one job on one machine.
type Share struct {
	Machine int
	Count   int64
}

// Group gives one weight to each copy of some jobs.
type Group struct {
	Weight int64
	Jobs   []int
}

// Check returns the first fault of the answer, or nil if it has none.
func Check(in Instance, answer Answer) error {
	loads, err := loadsUnder(in, answer.Assignment)
	if err != nil {
		return err
	}
	if highest := slices.Max(loads); highest != answer.Makespan {
		return fmt.Errorf("makespan: the highest load is %d, not %d", highest, answer.Makespan)
	}
	if answer.LowerBound < 0 || answer.LowerBound > answer.Makespan {
		return fmt.Errorf("lowerBound: %d is not between 0 and the makespan, %d", answer.LowerBound, answer.Makespan)
	}
	return LowerBound(context.Background(), in, answer.LowerBound, answer.Witness)
}

func loadsUnder(in Instance, assignment [][]Share) ([]int64, error) {
	if len(assignment) != len(in.Jobs) {
		return nil, fmt.Errorf("assignment: has %d entries for %d jobs", len(assignment), len(in.Jobs))
	}
	loads := slices.Clone(in.Load)
	allowedFor := make([]int, len(loads)) // one more than the last job that listed the machine
	for j, job := range in.Jobs {
		for _, machine := range job.Eligible {
			allowedFor[machine] = j + 1
		}
		left := job.Count
		for _, share := range assignment[j] {
			switch {
			case share.Machine < 0 || share.Machine >= len(loads):
				return nil, fmt.Errorf("assignment[%d]: there is no machine %d", j, share.Machine)
			case job.Eligible != nil && allowedFor[share.Machine] != j+1:
				return nil, fmt.Errorf("assignment[%d]: the job is not allowed on machine %d", j, share.Machine)
			case share.Count < 1:
				return nil, fmt.Errorf("assignment[%d]: the count on machine %d must be positive, got %d", j, share.Machine, share.Count)
			case share.Count > left:
				return nil, fmt.Errorf("assignment[%d]: places more than the job's %d copies", j, job.Count)
			}
			left -= share.Count
			loads[share.Machine] += share.Count * job.Size
		}
		if left > 0 {
			return nil, fmt.Errorf("assignment[%d]: places %d of the job's %d copies", j, job.Count-left, job.Count)
		}
	}
	return loads, nil
}
