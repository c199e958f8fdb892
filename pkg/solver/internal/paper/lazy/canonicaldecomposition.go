package lazy

import "context"

// canonicalDecomposition is CanonicalDecomposition. It finds a maximum flow of
// big jobs from the blocked machines to the reserved ones and those in light,
// serving earlier layers first. paths[i] are its paths that start in layer i−1;
// their sinks are the paper's I′ᵢ.
func (s *search) canonicalDecomposition(ctx context.Context, light []int32) (paths [][]bigPath, err error) {
	s.sinks.clear()
	s.sinks.addAll(light)
	for _, l := range s.layers {
		s.sinks.addAll(l.reserved)
	}
	isSink := func(machine int32) (bool, error) { return s.sinks.has[machine], nil }

	s.bigFlow.reset()
	sources := make([][]int32, len(s.layers))
	for i := 1; i < len(s.layers); i++ {
		if sources[i], err = s.bigFlow.addSources(ctx, s.layers[i-1].blocked, isSink); err != nil {
			return nil, err
		}
	}
	paths = make([][]bigPath, len(s.layers))
	for i := range paths {
		paths[i] = s.bigFlow.paths(sources[i])
	}
	return paths, nil
}
