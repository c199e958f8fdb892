// Package tighten moves an assignment and a lower bound towards each other, and then evens out the load.
package tighten

import (
	"context"
	"math"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/bound"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/pack"
)

// The search has stalled after this many rounds without progress. Each round costs about
// three times the last. A caller with a goal usually asks several times, and gets fewer.
const patience, goalPatience = 7, 4

// noSearch is the effort that stops after flows and cuts.
const noSearch = -1

// StageGreedy names the stage of Greedy.
const StageGreedy = "greedy"

// State is the best assignment and the best bound so far. Neither ever gets worse.
type State struct {
	Assignment model.Assignment
	Makespan   int64
	// Stage names what reached Makespan.
	Stage string
	Bound bound.Bound

	problem *model.Problem
	pinned  *model.Problem
	// floor is the lowest limit that has not been ruled out. It passes the
	// bound when an exact search, which leaves no witness, has finished.
	floor int64
	// uncut is the lowest limit at which the cuts found nothing, so they will not above it.
	uncut int64
}

// NewState returns the plain bound and no assignment. The first call must be to Offer.
func NewState(p *model.Problem) *State {
	s := &State{problem: p, pinned: p.Pinned(), Makespan: math.MaxInt64, uncut: math.MaxInt64}
	s.raise(bound.Plain(s.pinned))
	return s
}

// Offer takes an assignment if it is better than the current one.
func (s *State) Offer(a model.Assignment, stage string) {
	if makespan := s.problem.Makespan(a); makespan < s.Makespan {
		s.Assignment, s.Makespan, s.Stage = a, makespan, stage
	}
}

// Settles reports whether it is proved that a makespan of goal is possible, or that it is not.
func (s *State) Settles(goal int64) bool { return s.Makespan <= goal || s.Bound.Value > goal }

// Minimize lowers the makespan and raises the bound until they meet, the search stalls or ctx ends.
//
// Each round aims at the floor first, since that is usually the optimum, and then bisects the limits above it.
func (s *State) Minimize(ctx context.Context) {
	for effort, idle := 0, 0; s.floor < s.Makespan && idle < patience && ctx.Err() == nil; effort++ {
		gap := s.Makespan - s.floor
		for low, limit := s.floor, s.floor; low < s.Makespan && ctx.Err() == nil; {
			proved := s.Bound.Value
			s.attempt(ctx, limit, effort)
			if s.Makespan > limit {
				low = max(limit+1, s.floor)
			}
			if limit = low + (s.Makespan-low)/2; s.Bound.Value > proved {
				limit = low
			}
		}
		if idle++; s.Makespan-s.floor < gap {
			idle = 0
		}
	}
}

// Probe tries to settle a goal with flows and cuts alone.
func (s *State) Probe(ctx context.Context, goal int64) {
	if !s.Settles(goal) && ctx.Err() == nil {
		s.attempt(ctx, goal, noSearch)
	}
}

// Reach works on one limit until it is settled, the search stalls or ctx ends.
func (s *State) Reach(ctx context.Context, goal int64) {
	for effort := 0; effort < goalPatience && s.floor <= goal && goal < s.Makespan && ctx.Err() == nil; effort++ {
		s.attempt(ctx, goal, effort)
	}
}

// attempt tries to fit every job under limit, or else to rule that out.
func (s *State) attempt(ctx context.Context, limit int64, effort int) {
	a, parts := pack.Split(s.pinned, limit)
	var searches []*pack.Search
	for _, part := range parts {
		layout := pack.NewLayout(part, s.Assignment)
		if layout.Fits() {
			layout.WriteTo(a)
			continue
		}
		search := pack.NewSearch(layout)
		search.Reflow(ctx)
		searches = append(searches, search)
	}
	if s.cut(ctx, searches, limit); s.floor > limit {
		return
	}
	stage, largest, failed := pack.Flow, 0, effort == noSearch
	for _, search := range searches {
		if !search.Fits() && !failed {
			if method := search.Run(ctx, effort); search.Arcs() > largest && method != "" {
				stage, largest = method, search.Arcs()
			}
			failed = !search.Fits()
		}
		if search.Impossible {
			s.floor = limit + 1
		}
		search.WriteTo(a)
	}
	for j, job := range s.pinned.Jobs {
		if job.Count == 0 {
			a[j] = s.Assignment[j]
		}
	}
	s.Offer(a, string(stage))
}

// cut raises the bound as far as the cuts of the parts that do not fit yet can.
func (s *State) cut(ctx context.Context, searches []*pack.Search, limit int64) {
	if limit >= s.uncut {
		return
	}
	for _, search := range searches {
		if !search.Fits() {
			s.raise(bound.Cut(ctx, s.pinned, search.Part, limit, s.Makespan))
		}
	}
	if s.floor <= limit {
		s.uncut = limit
	}
}

func (s *State) raise(b bound.Bound) {
	if b.Value > s.Bound.Value {
		s.Bound, s.floor = b, max(s.floor, b.Value)
	}
}
