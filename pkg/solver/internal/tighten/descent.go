package tighten

import (
	"context"
	"math"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/pack"
)

const (
	// descentPasses is the work that a part gets when the descent runs alone, in passes over its pairs.
	descentPasses = 128
	// A small part can try longer at little cost, so it counts as up to so many times its pairs, and so many more.
	smallPartFactor, smallPartPairs = 16, 20_000
	// Each limit that fails halves the passes, down to this many.
	fewestPasses = 16
)

// Descend runs the descent alone, and bisects on its limit down to low. It leaves the bound as it is.
func (s *State) Descend(ctx context.Context, low int64) {
	passes := int64(descentPasses)
	for low = max(low, s.floor); low < s.Makespan && ctx.Err() == nil; {
		limit := low + (s.Makespan-low)/2
		if s.descend(ctx, s.split(ctx, limit), passes); s.Makespan > limit {
			low, passes = nextLoad(s.pinned(), limit), max(passes/2, fewestPasses)
		}
	}
}

// DescendToGoal runs the descent alone under one limit, unless the cuts rule that out.
func (s *State) DescendToGoal(ctx context.Context, goal int64) {
	if s.Settles(goal) || ctx.Err() != nil {
		return
	}
	t := s.split(ctx, goal)
	if s.cut(ctx, t.searches, goal); s.floor <= goal {
		s.descend(ctx, t, descentPasses)
	}
}

func (s *State) descend(ctx context.Context, t trial, passes int64) {
	for _, search := range t.searches {
		if !search.Fits() {
			search.Descend(ctx, passes*int64(min(smallPartFactor*search.Arcs(), search.Arcs()+smallPartPairs)))
		}
		if !search.Fits() {
			break
		}
	}
	s.finish(t, pack.Descent)
}

// nextLoad returns the lowest load above limit that a machine could have. The limits in between all ask the same question.
func nextLoad(p *assign.Problem, limit int64) int64 {
	var unit int64
	for _, job := range p.Jobs {
		unit = assign.GCD(unit, job.Size)
	}
	next := int64(math.MaxInt64)
	for _, pinned := range p.Load {
		next = min(next, limit+unit-(limit-pinned)%unit)
	}
	return next
}
