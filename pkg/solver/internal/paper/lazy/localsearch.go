package lazy

import (
	"context"
	"errors"
	"slices"
)

// errNoPath ends a collapse that moves nothing. The paper proves that its own search never meets one.
var errNoPath = errors.New("lazy local search: no big job has a path to the machines that could take it")

// insert adds the copies of one small job to the schedule. As many as have a
// path to a machine with room take it, which is the last step of LocalSearch.
// What the others reach is B₀, and they need its main loop.
//
// Each round moves a big job out of B₀ for good, so the machines bound the
// number of rounds, whatever the number of copies.
func (s *search) insert(ctx context.Context, job portion) error {
	s.addSmall(s.unplaced, job.job, job.load)
	for {
		blocked, err := s.smallFlow.smallUpdate(ctx, []int32{s.unplaced}, s.isFree)
		if err != nil || s.load[s.unplaced] == 0 {
			return err
		}
		if err := s.localSearch(ctx, blocked); err != nil {
			return err
		}
	}
}

// localSearch is the main loop of LocalSearch. It makes room on a machine of
// B₀, given as blocked, by moving a big job away.
func (s *search) localSearch(ctx context.Context, blocked []int32) error {
	if s.countBig(blocked) == 0 {
		return errNoBigMachine
	}
	s.pushLayer(layer{blocked: blocked})
	s.observe(startedSearch)
	for {
		s.observe(startedIteration)
		if err := s.grow(ctx); err != nil {
			return err
		}
		for light := s.collapsible(); light != nil; light = s.collapsible() {
			if err := s.collapse(ctx, light); err != nil {
				return err
			}
		}
		// Only a collapse into the first layer makes room there, and every such collapse does.
		if len(s.layers) == 1 {
			s.keepLayers(0)
			return nil
		}
	}
}

// grow builds a layer, and fails if |A_{ℓ+1}| < μ₁·|B_{≤ℓ}|.
func (s *search) grow(ctx context.Context) error {
	blocked := 0
	for _, l := range s.layers {
		blocked += len(l.blocked)
	}
	if err := s.buildLayer(ctx); err != nil {
		return err
	}
	if !atLeast(len(s.lastLayer().addable), s.growthShare, blocked) {
		return errThinLayer
	}
	s.observe(builtLayer)
	return nil
}

// collapsible returns the set I, the light machines of A_ℓ, if ℓ ≥ 1 and they
// number μ₂·|A_ℓ| or more. Otherwise it returns nil.
func (s *search) collapsible() []int32 {
	addable := s.lastLayer().addable
	light := slices.DeleteFunc(slices.Clone(addable), func(machine int32) bool { return !s.isLight(machine) })
	if len(s.layers) == 1 || !atLeast(len(light), s.collapseShare, len(addable)) {
		return nil
	}
	return light
}

// collapse is the body of the inner loop. It moves big jobs out of the earliest
// layer that can lose enough of them, and discards the layers after that one.
func (s *search) collapse(ctx context.Context, light []int32) error {
	paths, err := s.canonicalDecomposition(ctx, light)
	if err != nil {
		return err
	}
	r := s.firstWorthCollapsing(paths)
	if r == none {
		return errNoPath
	}
	s.bigUpdate(paths[r])
	s.keepLayers(r)
	s.reserve(paths)
	if r > 1 {
		if err := s.refillLastLayer(ctx); err != nil {
			return err
		}
	}
	s.observe(collapsedLayer)
	return nil
}

// firstWorthCollapsing returns the smallest r with |I_r| ≥ μ₁μ₂·|B_{r−1} ∩ Mᵇ|
// and I_r not empty. The paper proves that there is one.
func (s *search) firstWorthCollapsing(paths [][]bigPath) int {
	for r := 1; r < len(s.layers); r++ {
		ready := len(paths[r])
		if ready > 0 && atLeast(ready, s.growthShare*s.collapseShare, s.countBig(s.layers[r-1].blocked)) {
			return r
		}
	}
	return none
}

// refillLastLayer moves small jobs from A_ℓ into the room that big jobs left in
// B_ℓ, and shrinks B_ℓ to what A_ℓ still reaches.
func (s *search) refillLastLayer(ctx context.Context) error {
	l, index := s.lastLayer(), int32(len(s.layers)-1)
	blocked, err := s.smallFlow.smallUpdate(ctx, l.addable, func(machine int32) bool { return s.layerOf[machine] == index })
	if err != nil {
		return err
	}
	s.label(l.blocked, free)
	s.label(blocked, index)
	l.blocked = blocked
	return nil
}
