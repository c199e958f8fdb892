package lazy

import (
	"context"
	"slices"
)

// smallUpdate is SmallUpdate(σ, S, T), where T is the zone less the sources. It
// moves small jobs off the sources until no path leads to a machine with room,
// and returns the other machines that the sources still reach: Rˢ(S) \ S.
func (h *smallNetwork) smallUpdate(ctx context.Context, sources []int32, zone func(machine int32) bool) (blocked []int32, err error) {
	h.reset(zone)
	h.sources.addAll(sources)
	for _, source := range sources {
		if err := h.drain(ctx, source); err != nil {
			return nil, err
		}
		h.seal()
	}
	return slices.DeleteFunc(slices.Clone(h.cut.members), func(machine int32) bool { return h.sources.has[machine] }), nil
}
