package lazy

import "context"

// isAddable is IsAddableQ, for a small machine that would raise the flow of big
// jobs by one: that test is passed by being found in the big network's search.
//
// The flow of small jobs must rise by p(σ⁻¹(i)) − (τ − 1 + R − δ) when the
// machine becomes a source. With the flow applied, that is to say that its load
// falls to τ − 1 + R − δ. If it does not, what moved may stay moved, since the
// machine is a sink again and can take it all back.
func (s *search) isAddable(ctx context.Context, machine int32) (bool, error) {
	if !s.isFree(machine) {
		return false, nil
	}
	if err := s.smallFlow.drain(ctx, machine); err != nil {
		return false, err
	}
	return s.load[machine] <= s.limit-s.big-s.margin, nil
}
