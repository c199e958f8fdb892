package pack

import (
	"cmp"
	"context"
	"iter"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// Amounts of work. A million takes about ten milliseconds.
const (
	pollEvery  = 20_000
	mostEffort = 20_000_000
)

// search is a state with what the stages know about the problem and their budget.
type search struct {
	*state
	ctx     context.Context
	options Options
	random  *rand.Rand

	// work counts the nodes and pods looked at. Stages give up by work and not by
	// the clock, so that the same batch gets the same plan unless time runs out.
	work int
	// effort is the work that a stage may do without a gain.
	effort   int
	deadline time.Time
	// The clock and ctx were last looked at when work was polledAt.
	polledAt    int
	late, ended bool

	// These list only the classes that have a pool. ranks is hardestFirst by rank.
	hardestFirst, biggestFirst []int32
	ranks                      [][]int32
	groups                     [][]int32
	// followers has, for each counter, the classes that need it to be positive.
	followers [][]int32
	pods      int
	// reach is the number of nodes in each class's pools.
	reach []int
	// bulk is how much of the scarce room one pod of each class takes.
	bulk []float64
	// unit scales each pool's resources so that a node's capacity is about one.
	unit [][]float64

	// failures counts how often a pod of each class has fitted nowhere.
	failures   []int
	restarting bool
	// alignment, from 0 to 1, is how much a snug node is one whose resources stay in step.
	alignment float64
	// Scratch space for choosing the pods to eject.
	lack                          []int64
	staying, victims, bestVictims []holding
}

func newSearch(ctx context.Context, p *model.Problem, options Options) *search {
	s := &search{
		state:     newState(p),
		ctx:       ctx,
		options:   options,
		random:    rand.New(rand.NewPCG(1, 1)),
		deadline:  time.Now().Add(options.TimeLimit),
		polledAt:  -pollEvery,
		alignment: 0.5,
		groups:    make([][]int32, len(p.Groups)),
		followers: make([][]int32, len(p.Counters)),
		reach:     make([]int, len(p.Classes)),
		failures:  make([]int, len(p.Classes)),
		lack:      make([]int64, p.Resources()),
	}
	for c, class := range p.Classes {
		for len(s.ranks) <= class.Rank {
			s.ranks = append(s.ranks, nil)
		}
		for _, pool := range class.Pools {
			s.reach[c] += len(p.Pools[pool].Nodes)
		}
		if len(class.Pools) > 0 {
			s.hardestFirst = append(s.hardestFirst, int32(c))
			s.pods += class.Count
		}
	}
	s.effort = min(20_000+4_000*s.pods, mostEffort)
	s.measure()
	for _, c := range s.hardestFirst {
		class := &p.Classes[c]
		s.ranks[class.Rank] = append(s.ranks[class.Rank], c)
		if class.Group != model.None {
			s.groups[class.Group] = append(s.groups[class.Group], c)
		}
		for _, k := range class.Needs {
			s.followers[k] = append(s.followers[k], c)
		}
	}
	return s
}

// leastBulkFirst sorts classes by rank, and then so that the most pods get in.
func (s *search) leastBulkFirst(classes []int32) []int32 {
	return slices.SortedStableFunc(slices.Values(classes), func(a, b int32) int {
		return cmp.Or(cmp.Compare(s.Classes[a].Rank, s.Classes[b].Rank), cmp.Compare(s.bulk[a], s.bulk[b]))
	})
}

// complete reports whether every pod that has a pool is placed.
func (s *search) complete() bool { return sum(s.placed) == s.pods }

func (s *search) poll() {
	if s.work-s.polledAt >= pollEvery {
		s.polledAt, s.ended, s.late = s.work, s.ctx.Err() != nil, !time.Now().Before(s.deadline)
	}
}

func (s *search) cancelled() bool {
	s.poll()
	return s.ended
}

// spent reports whether the search for a better layout must stop.
func (s *search) spent() bool {
	return s.cancelled() || s.late
}

// nodesOf yields the nodes in a class's pools.
func (s *search) nodesOf(c int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		s.work += s.reach[c]
		for _, pool := range s.Classes[c].Pools {
			for _, n := range s.Pools[pool].Nodes {
				if !yield(n) {
					return
				}
			}
		}
	}
}

// shuffledNodesOf yields the nodes in a class's pools from a random start, with
// a stride that mixes the pools.
func (s *search) shuffledNodesOf(c int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		// A prime above any number of nodes visits each one once.
		const stride = 2_654_435_761
		pools, total := s.Classes[c].Pools, s.reach[c]
		ends := make([]int, len(pools))
		for i, end := 0, 0; i < len(pools); i++ {
			end += len(s.Pools[pools[i]].Nodes)
			ends[i] = end
		}
		s.work += len(pools)
		at := s.random.IntN(total)
		for range total {
			s.work++
			at = int((int64(at) + stride) % int64(total))
			i, _ := slices.BinarySearch(ends, at+1)
			if !yield(s.Pools[pools[i]].Nodes[ends[i]-1-at]) {
				return
			}
		}
	}
}
