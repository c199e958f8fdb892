package solver

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/bound"
)

// merged is an instance in which jobs of equal size and eligibility have become one job.
type merged struct {
	problem *assign.Problem
	jobs    []Job
	// into has, for each of jobs, its index in problem.Jobs.
	into []int32
}

// merge validates an instance and merges its equal jobs.
func merge(in Instance) (*merged, error) {
	if err := in.validate(); err != nil {
		return nil, err
	}
	p := &assign.Problem{Load: make([]int64, in.Machines), Jobs: make([]assign.Job, 0, len(in.Jobs))}
	copy(p.Load, in.Load)
	m := &merged{problem: p, jobs: in.Jobs, into: make([]int32, len(in.Jobs))}
	sets, table, pairs := newMachineSets(in), newJobTable(len(in.Jobs)), 0
	for j, job := range in.Jobs {
		set, err := sets.sorted(job.Eligible)
		if err != nil {
			return nil, fmt.Errorf("jobs[%d].eligible: %w", j, err)
		}
		slot := table.find(p, job.Size, set)
		if *slot == vacant {
			if pairs += len(set); pairs > maxPairs {
				return nil, fmt.Errorf("jobs[%d].eligible: the instance has more than %d pairs of a distinct job and an eligible machine", j, maxPairs)
			}
			*slot = int32(len(p.Jobs))
			p.Jobs = append(p.Jobs, assign.Job{Size: job.Size, Eligible: sets.keep(set)})
		}
		p.Jobs[*slot].Count += job.copies()
		m.into[j] = *slot
	}
	return m, nil
}

// jobTable is a hash table of indexes into a problem's jobs. A map would need a string for each job's key.
type jobTable []int32

const vacant = -1

func newJobTable(jobs int) jobTable { return slices.Repeat(jobTable{vacant}, 2*jobs+1) }

// find returns the slot of the job with this size and these machines, or the vacant slot for it.
func (t jobTable) find(p *assign.Problem, size int64, set []int32) *int32 {
	const golden = 0x9e3779b97f4a7c15
	hash, everywhere := uint64(size)*golden, len(set) == len(p.Load)
	for i := 0; i < len(set) && !everywhere; i++ {
		hash = (hash ^ hash>>32 ^ uint64(set[i])) * golden
	}
	for i, _ := bits.Mul64(hash, uint64(len(t))); ; i = (i + 1) % uint64(len(t)) {
		if t[i] == vacant {
			return &t[i]
		}
		if job := &p.Jobs[t[i]]; job.Size == size && len(job.Eligible) == len(set) && (everywhere || slices.Equal(job.Eligible, set)) {
			return &t[i]
		}
	}
}

// machineSets turns lists of machines into sorted sets, which share a few allocations.
type machineSets struct {
	every, scratch, spare []int32
}

func newMachineSets(in Instance) *machineSets {
	const mostSpare = 1 << 20
	listed := 0
	for _, job := range in.Jobs {
		listed = min(listed+len(job.Eligible), mostSpare)
	}
	s := &machineSets{every: make([]int32, in.Machines), spare: make([]int32, listed)}
	for machine := range s.every {
		s.every[machine] = int32(machine)
	}
	return s
}

// sorted returns a set that is valid until the next call.
func (s *machineSets) sorted(eligible []int) ([]int32, error) {
	if eligible == nil {
		return s.every, nil
	}
	s.scratch = s.scratch[:0]
	for _, machine := range eligible {
		if machine < 0 || machine >= len(s.every) {
			return nil, fmt.Errorf("there is no machine %d; they are numbered 0 to %d", machine, len(s.every)-1)
		}
		s.scratch = append(s.scratch, int32(machine))
	}
	slices.Sort(s.scratch)
	return slices.Compact(s.scratch), nil
}

// keep returns a lasting copy of a set.
func (s *machineSets) keep(set []int32) []int32 {
	switch {
	case len(set) == len(s.every):
		return s.every
	case len(set) > len(s.spare):
		return slices.Clone(set)
	}
	kept := s.spare[:len(set):len(set)]
	copy(kept, set)
	s.spare = s.spare[len(set):]
	return kept
}

// assignment deals the shares of each merged job out to the jobs that it was made of. It uses a up.
func (m *merged) assignment(a assign.Assignment) [][]Share {
	most := len(m.jobs)
	for _, shares := range a {
		slices.SortFunc(shares, func(x, y assign.Share) int { return cmp.Compare(x.Machine, y.Machine) })
		most += len(shares) - 1 // each share after the first splits one job at most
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
