package pack

import (
	"context"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/paper/lazy"
)

// Sizes form a cluster if the largest exceeds the smallest by at most one part in clusterWidth.
const clusterWidth = 4

// Descend runs the paper's local search without its slack, after Reflow, for so many
// steps. It reports whether the part suits it: two sizes do, and so may two clusters of sizes.
func (s *Search) Descend(ctx context.Context, steps int64) (suits bool) {
	if len(s.Sizes) == 2 {
		s.descend(ctx, steps)
		return true
	}
	rounded := s.roundedUp()
	if rounded == nil {
		return false
	}
	other := NewSearch(emptyLayout(rounded))
	other.random = s.random
	other.set(s.copies)
	if other.descend(ctx, steps); other.Fits() {
		s.set(other.copies)
	}
	return true
}

func (s *Search) descend(ctx context.Context, steps int64) {
	limit := slices.Max(s.Room)
	p := &assign.Problem{Load: make([]int64, len(s.Room)), Jobs: s.Jobs}
	for machine, room := range s.Room {
		p.Load[machine] = limit - room
	}
	bigJobs := lazy.Descent{
		Problem: p, Small: s.Sizes[0], Big: s.Sizes[1], Limit: limit, Start: s.shares(),
		SmallFlow: s.smallest.network, Random: s.random, Steps: steps,
	}.Run(ctx)
	for j, shares := range bigJobs {
		s.lift(int32(j))
		for _, share := range shares {
			e, _ := s.arcOf(int32(j), share.Machine)
			s.add(e, share.Count)
		}
	}
	s.smallest.place(ctx, s.Layout)
}

// roundedUp returns the part with each size raised to the largest of its cluster, or nil unless the sizes
// form two clusters and there is room for the difference. What fits with those sizes fits with the true ones.
func (p *Part) roundedUp() *Part {
	inCluster := func(least, size int64) bool { return size-least <= least/clusterWidth }
	split := slices.IndexFunc(p.Sizes, func(size int64) bool { return !inCluster(p.Sizes[0], size) })
	if split < 0 || !inCluster(p.Sizes[split], slices.Max(p.Sizes)) {
		return nil
	}
	small, big := p.Sizes[split-1], slices.Max(p.Sizes)
	rounded := *p
	rounded.Sizes, rounded.Jobs = []int64{small, big}, slices.Clone(p.Jobs)
	for j := range rounded.Jobs {
		job, size := &rounded.Jobs[j], small
		if job.Size > small {
			size = big
		}
		rounded.slack -= (size - job.Size) * job.Count
		job.Size = size
	}
	if rounded.slack < 0 {
		return nil
	}
	return &rounded
}
