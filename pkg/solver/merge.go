package solver

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/bound"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/model"
)

// merged is an instance in which jobs of equal size and eligibility have become one job.
type merged struct {
	problem *model.Problem
	jobs    []Job
	// into has, for each of jobs, its index in problem.Jobs.
	into []int32
}

// merge validates an instance and merges its equal jobs.
func merge(in Instance) (*merged, error) {
	if err := in.validate(); err != nil {
		return nil, err
	}
	p := &model.Problem{Load: make([]int64, in.Machines), Jobs: make([]model.Job, 0, len(in.Jobs))}
	copy(p.Load, in.Load)
	m := &merged{problem: p, jobs: in.Jobs, into: make([]int32, len(in.Jobs))}

	type kind struct {
		size int64
		set  int
	}
	sets := machineSets{machines: in.Machines, byHash: make(map[uint64]int, len(in.Jobs))}
	index := make(map[kind]int32, len(in.Jobs))
	pairs := 0
	for j, job := range in.Jobs {
		set, err := sets.find(job.Eligible)
		if err != nil {
			return nil, fmt.Errorf("jobs[%d].eligible: %w", j, err)
		}
		at, seen := index[kind{job.Size, set}]
		if !seen {
			if pairs += len(sets.all[set]); pairs > maxPairs {
				return nil, fmt.Errorf("jobs[%d].eligible: the instance has more than %d pairs of a distinct job and an eligible machine", j, maxPairs)
			}
			at = int32(len(p.Jobs))
			index[kind{job.Size, set}] = at
			p.Jobs = append(p.Jobs, model.Job{Size: job.Size, Eligible: sets.all[set]})
		}
		p.Jobs[at].Count += job.copies()
		m.into[j] = at
	}
	return m, nil
}

// machineSets numbers the distinct sets of machines, and keeps one sorted copy of each.
type machineSets struct {
	machines int
	all      [][]int32
	byHash   map[uint64]int
	// every is one more than the number of the set of all machines, or 0 before it is needed.
	every   int
	scratch []int32
}

func (s *machineSets) find(eligible []int) (int, error) {
	if eligible == nil && s.every > 0 {
		return s.every - 1, nil
	}
	s.scratch = s.scratch[:0]
	if eligible == nil {
		for machine := range int32(s.machines) {
			s.scratch = append(s.scratch, machine)
		}
		s.every = s.intern(s.scratch) + 1
		return s.every - 1, nil
	}
	for _, machine := range eligible {
		if machine < 0 || machine >= s.machines {
			return 0, fmt.Errorf("there is no machine %d; they are numbered 0 to %d", machine, s.machines-1)
		}
		s.scratch = append(s.scratch, int32(machine))
	}
	slices.Sort(s.scratch)
	return s.intern(slices.Compact(s.scratch)), nil
}

func (s *machineSets) intern(set []int32) int {
	const fnvOffset, fnvPrime = 14695981039346656037, 1099511628211
	hash := uint64(fnvOffset)
	for _, machine := range set {
		hash = (hash ^ uint64(machine)) * fnvPrime
	}
	for ; ; hash++ {
		at, taken := s.byHash[hash]
		if !taken {
			s.byHash[hash] = len(s.all)
			s.all = append(s.all, slices.Clone(set))
			return len(s.all) - 1
		}
		if slices.Equal(s.all[at], set) {
			return at
		}
	}
}

// assignment deals the shares of each merged job out to the jobs that it was made of. It uses a up.
func (m *merged) assignment(a model.Assignment) [][]Share {
	most := len(m.jobs)
	for _, shares := range a {
		slices.SortFunc(shares, func(x, y model.Share) int { return cmp.Compare(x.Machine, y.Machine) })
		most += len(shares)
	}
	dealt := make([]Share, 0, most)
	out := make([][]Share, len(m.jobs))
	for j, job := range m.jobs {
		first, shares := len(dealt), &a[m.into[j]]
		for need := job.copies(); need > 0; {
			next := &(*shares)[0]
			n := min(need, next.Count)
			if n > 0 {
				dealt = append(dealt, Share{Machine: int(next.Machine), Count: n})
			}
			need -= n
			if next.Count -= n; next.Count == 0 {
				*shares = (*shares)[1:]
			}
		}
		out[j] = dealt[first:len(dealt):len(dealt)]
	}
	return out
}

// witness groups the instance's jobs by the weight that b gives them, heaviest first.
func (m *merged) witness(b bound.Bound) Witness {
	if b.Weights == nil {
		return Witness{}
	}
	byWeight := map[int64][]int{}
	for j, at := range m.into {
		if weight := b.Weights[at]; weight > 0 {
			byWeight[weight] = append(byWeight[weight], j)
		}
	}
	var w Witness
	for weight, jobs := range byWeight {
		w.Groups = append(w.Groups, WitnessGroup{Weight: weight, Jobs: jobs})
	}
	slices.SortFunc(w.Groups, func(x, y WitnessGroup) int { return cmp.Compare(y.Weight, x.Weight) })
	return w
}
