package lazy

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
)

// search is the state of the algorithm for one guess.
type search struct {
	*schedule
	// layers are L₀ to L_ℓ. Their sets of machines are pairwise disjoint.
	layers []layer
	// layerOf has, for each machine, the layer that it is addable or blocked in, or free, or reserved.
	layerOf []int32

	smallFlow *smallNetwork
	bigFlow   *bigNetwork
	sinks     marks

	// observe is called after each step. Tests check the paper's invariants there.
	observe func(step)
}

// layer is Lᵢ with its set Iᵢ.
type layer struct {
	// addable is Aᵢ: small machines that big jobs from earlier layers can reach.
	// It is empty in the first layer, where the paper has the job being inserted.
	addable []int32
	// blocked is Bᵢ: the machines that small jobs on addable ones can reach. All are full.
	blocked []int32
	// reserved is Iᵢ: light machines that wait to take a big job from layer i−1,
	// until there are enough of them to be worth a collapse.
	reserved []int32
}

// The values of layerOf for machines outside the layers.
const (
	free     = -1
	reserved = -2
)

// step names what the search has just done.
type step int

const (
	startedSearch    step = iota // built L₀, and found no room in it
	builtLayer                   // built a layer that passed the failure test
	collapsedLayer               // moved big jobs, and discarded layers
	startedIteration             // reached the top of the main loop
)

func newSearch(p *assign.Problem, params parameters, guess int64) *search {
	s := newSchedule(p, params, guess)
	return &search{
		schedule: s, layerOf: slices.Repeat([]int32{free}, len(p.Load)),
		smallFlow: newSmallNetwork(s), bigFlow: newBigNetwork(s), sinks: newMarks(len(p.Load)),
		observe: func(step) {},
	}
}

func (s *search) isFree(machine int32) bool { return s.layerOf[machine] == free }

func (s *search) lastLayer() *layer { return &s.layers[len(s.layers)-1] }

func (s *search) label(machines []int32, label int32) {
	for _, machine := range machines {
		s.layerOf[machine] = label
	}
}

func (s *search) pushLayer(l layer) {
	s.label(l.addable, int32(len(s.layers)))
	s.label(l.blocked, int32(len(s.layers)))
	s.layers = append(s.layers, l)
}

// keepLayers discards all but the first count layers.
func (s *search) keepLayers(count int) {
	for _, l := range s.layers[count:] {
		s.label(l.addable, free)
		s.label(l.blocked, free)
		s.label(l.reserved, free)
	}
	s.layers = s.layers[:count]
}

// reserve replaces each layer's reserved machines by the sinks of its paths.
func (s *search) reserve(paths [][]bigPath) {
	for _, l := range s.layers {
		s.label(l.reserved, free)
	}
	for i := range s.layers {
		l := &s.layers[i]
		l.reserved = nil
		for _, path := range paths[i] {
			l.reserved = append(l.reserved, path.sink())
		}
		s.label(l.reserved, reserved)
	}
}

func (s *search) countBig(machines []int32) (count int) {
	for _, machine := range machines {
		if s.isBig(machine) {
			count++
		}
	}
	return count
}

// atLeast reports whether part ≥ share · whole.
func atLeast(part int, share float64, whole int) bool {
	return float64(part) >= share*float64(whole)
}
