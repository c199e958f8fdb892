// Package tighten moves an assignment and a lower bound towards each other, and then evens out the load.
//
// It works in rounds of growing effort. Effort is counted in steps and not in time,
// so only a context that ends can change the result.
package tighten

import (
	"context"
	"math"
	"sync"

	"github.com/makespan-scheduler/makespan/internal/ablation"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/bound"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/pack"
)

const (
	// The search has stalled after this many rounds without progress; each costs about three times the last.
	patience = 6
	// A caller with a goal usually asks about several, so one gets few rounds, and a large problem fewer.
	goalEffort, goalPairs = 3, 1_000_000
	// maxEffort is years of work, and keeps the counts of steps from overflowing.
	maxEffort = 18
)

// The stages that are no method of a search.
const (
	stageGreedy = "greedy"
	stageEven   = "evening out"
)

// State is the best assignment and the best bound so far. Neither ever gets worse.
type State struct {
	Assignment assign.Assignment
	Makespan   int64
	// Stage names what reached Makespan.
	Stage string
	Bound bound.Bound

	problem *assign.Problem
	// pinned copies the problem on its first use, which an algorithm that runs alone never makes.
	pinned func() *assign.Problem
	// floor is the lowest limit that has not been ruled out. It passes the
	// bound when an exact search, which leaves no witness, has finished.
	floor int64
	// uncut and unprovable are the lowest limits that the cuts and the Configuration LP
	// are known to allow. They allow all higher ones too.
	uncut, unprovable int64
}

// NewState returns the plain bound and no assignment. The first call must be to Offer.
func NewState(p *assign.Problem) *State {
	s := &State{problem: p, pinned: sync.OnceValue(p.Pinned), Makespan: math.MaxInt64, uncut: math.MaxInt64, unprovable: math.MaxInt64}
	s.raise(bound.Plain(p))
	return s
}

// Offer takes an assignment if it is better than the current one.
func (s *State) Offer(a assign.Assignment, stage string) {
	if makespan := s.problem.Makespan(a); makespan < s.Makespan {
		s.Assignment, s.Makespan, s.Stage = a, makespan, stage
	}
}

func (s *State) raise(b bound.Bound) {
	if b.Value > s.Bound.Value {
		s.Bound, s.floor = b, max(s.floor, b.Value)
	}
}

// Settles reports whether it is proved that a makespan of goal is possible, or that it is not.
func (s *State) Settles(goal int64) bool { return s.Makespan <= goal || s.Bound.Value > goal }

// Probe tries to settle a goal with flows and cuts alone.
func (s *State) Probe(ctx context.Context, goal int64) {
	if !s.Settles(goal) && ctx.Err() == nil {
		s.attempt(ctx, goal, noSearch)
	}
}

// Reach works on one goal until it is settled, the search stalls or ctx ends.
func (s *State) Reach(ctx context.Context, goal int64) {
	for effort := 0; effort <= goalEffort && !s.Settles(goal) && ctx.Err() == nil; effort++ {
		if s.isLong(effort) {
			return
		}
		if s.floor <= goal {
			s.attempt(ctx, goal, effort)
		}
		if effort > 0 && !s.Settles(goal) {
			s.refute(ctx, goal, effort-1)
		}
	}
}

// isLong reports whether a round is too much work for a caller with a goal.
func (s *State) isLong(effort int) bool {
	return effort > 1 && countPairs(s.problem)*pack.Scale(effort) > goalPairs
}

// Minimize lowers the makespan and raises the bound until they meet, the search stalls or ctx ends.
func (s *State) Minimize(ctx context.Context) {
	lower := s.leap
	if s.isVaried() && !ablation.Skips(ctx, "short strides") {
		lower = s.slide
	}
	for effort, idle := 0, 0; s.Bound.Value < s.Makespan && idle < patience && effort <= maxEffort && ctx.Err() == nil; effort++ {
		if ablation.Skips(ctx, "long rounds") && s.isLong(effort) {
			return
		}
		gap := s.Makespan - s.Bound.Value
		if effort == 0 {
			lower(ctx, effort)
		} else {
			s.squeeze(ctx, effort, lower)
		}
		if idle++; s.Makespan-s.Bound.Value < gap {
			idle = 0
		}
	}
}

// squeeze lowers the makespan and ascends at once, on two cores. The ascent works on a copy, and is
// stopped early only when it has nothing left to find, so their timing changes nothing.
func (s *State) squeeze(ctx context.Context, effort int, lower func(context.Context, int)) {
	ascent, stop := context.WithCancel(ctx)
	defer stop()
	other, done := *s, make(chan struct{})
	go func() {
		defer close(done)
		other.ascend(ascent, effort)
	}()
	if lower(ctx, effort); s.Makespan == s.Bound.Value {
		stop()
	}
	<-done
	s.raise(other.Bound)
	s.unprovable = other.unprovable
}

// leap aims at the floor, which is usually the optimum. Failing that it steps down from
// the makespan, in strides that grow while they succeed and shrink when they fail.
func (s *State) leap(ctx context.Context, effort int) {
	aimed := int64(-1)
	for aimed < s.Bound.Value && s.floor < s.Makespan && ctx.Err() == nil {
		aimed = s.floor
		s.attempt(ctx, aimed, effort)
	}
	low, stride := max(aimed+1, s.floor), int64(1)
	if effort == 0 {
		stride = s.Makespan
	}
	for low < s.Makespan && ctx.Err() == nil {
		limit := max(s.Makespan-stride, low+(s.Makespan-low)/2)
		if s.attempt(ctx, limit, effort); s.Makespan > limit {
			low = max(limit+1, s.floor)
		}
		stride = min(2*stride, s.Makespan)
	}
}

// ascend raises the bound as far as the Configuration LP goes with this effort.
func (s *State) ascend(ctx context.Context, effort int) {
	high := min(s.Makespan, s.unprovable)
	for stride := int64(0); s.Bound.Value < high && ctx.Err() == nil; stride = min(2*stride+1, high) {
		limit := s.Bound.Value + min(stride, (high-s.Bound.Value)/2)
		if s.refute(ctx, limit, effort); s.Bound.Value <= limit {
			high = limit
		}
	}
}
