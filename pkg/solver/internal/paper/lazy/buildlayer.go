package lazy

import "context"

// buildLayer is BuildLayer: it appends a layer whose addable set is maximal.
func (s *search) buildLayer(ctx context.Context) error {
	addable, err := s.chooseAddable(ctx)
	if err != nil {
		return err
	}
	blocked, err := s.smallFlow.smallUpdate(ctx, addable, s.isFree)
	if err != nil {
		return err
	}
	s.pushLayer(layer{addable: addable, blocked: blocked})
	return nil
}

// chooseAddable returns the set S, and leaves the schedule as it found it.
// Both networks grow with S. A machine that fails either test would fail it
// for every larger S as well, so one pass is enough.
func (s *search) chooseAddable(ctx context.Context) (addable []int32, err error) {
	s.bigFlow.reset()
	s.smallFlow.beginTrial(s.isFree)
	defer s.smallFlow.endTrial()
	tryToAdd := func(machine int32) (bool, error) {
		ok, err := s.isAddable(ctx, machine)
		if ok {
			addable = append(addable, machine)
			s.smallFlow.sources.add(machine)
			s.smallFlow.seal()
		}
		return ok, err
	}
	for _, l := range s.layers {
		if _, err := s.bigFlow.addSources(ctx, l.blocked, tryToAdd); err != nil {
			return nil, err
		}
	}
	return addable, nil
}
