package tighten

import (
	"context"

	"github.com/makespan-scheduler/makespan/internal/ablation"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/bound"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/pack"
)

// noSearch is the effort that stops after flows and cuts.
const noSearch = -1

// trial is an assignment in the making, for one limit.
type trial struct {
	// settled has the jobs that needed no search, and searches the parts that the others are in.
	settled  assign.Assignment
	searches []*pack.Search
}

// attempt tries to fit every job under limit, or else to rule that out.
func (s *State) attempt(ctx context.Context, limit int64, effort int) {
	t := s.split(ctx, limit)
	if s.cut(ctx, t.searches, limit); s.floor > limit {
		return
	}
	stage, largest, failed := pack.Flow, 0, effort == noSearch
	for _, search := range t.searches {
		if !search.Fits() && !failed {
			if method := search.Run(ctx, effort); search.Arcs() > largest {
				stage, largest = method, search.Arcs()
			}
			failed = !search.Fits()
		}
		if search.Impossible {
			s.floor = limit + 1
		}
	}
	s.finish(t, stage)
}

// split starts a trial from the current assignment, and lets a flow place the smallest jobs of each part that is too full.
func (s *State) split(ctx context.Context, limit int64) trial {
	settled, parts := pack.Split(s.pinned(), limit)
	t := trial{settled: settled}
	for _, part := range parts {
		layout := pack.NewLayout(part, s.Assignment)
		if layout.Fits() {
			layout.WriteTo(settled)
			continue
		}
		search := pack.NewSearch(layout)
		search.Reflow(ctx)
		t.searches = append(t.searches, search)
	}
	return t
}

// finish offers the assignment that a trial has reached, whether or not it fits.
func (s *State) finish(t trial, stage pack.Method) {
	for _, search := range t.searches {
		search.WriteTo(t.settled)
	}
	for j, job := range s.pinned().Jobs {
		if job.Count == 0 {
			t.settled[j] = s.Assignment[j]
		}
	}
	s.Offer(t.settled, string(stage))
}

// cut raises the bound as far as the cuts of the parts that do not fit yet can.
func (s *State) cut(ctx context.Context, searches []*pack.Search, limit int64) {
	if limit >= s.uncut || ablation.Skips(ctx, "cuts") {
		return
	}
	var overloaded []*pack.Part
	for _, search := range searches {
		if !search.Fits() {
			overloaded = append(overloaded, search.Part)
		}
	}
	s.raise(bound.Cut(ctx, s.pinned(), overloaded, limit, s.Makespan))
	if s.floor <= limit {
		s.uncut = limit
	}
}

// refute tries to rule out limit by the Configuration LP of each part.
func (s *State) refute(ctx context.Context, limit int64, effort int) {
	if limit >= s.unprovable || ctx.Err() != nil || ablation.Skips(ctx, "configuration LP") {
		return
	}
	_, all := pack.Split(s.pinned(), limit)
	allowed := true
	for _, part := range all {
		if pack.NewLayout(part, s.Assignment).Fits() {
			continue
		}
		b, inVain := bound.Dual(ctx, s.pinned(), part, limit, pack.Scale(effort)*(20*int64(part.Arcs())+20_000))
		if s.raise(b); s.Bound.Value > limit || ctx.Err() != nil {
			return
		}
		allowed = allowed && inVain
	}
	if allowed {
		s.unprovable = limit
	}
}
