package transport

import (
	"context"
	"errors"
	"math"
)

// ErrNoLevel reports that supply stays unshipped however high the level rises.
var ErrNoLevel = errors.New("the supply fits at no level")

// LowestLevel finds the lowest level, from zero up, at which everything ships
// when each sink has capacity(sink, level), and leaves such a flow in the
// network. The total capacity of the sinks that any set of sources can use
// must not fall as the level rises.
//
// This is Newton's method: each run that falls short yields a cut, the level
// jumps to where that cut has room, and the flow carries over.
func (n *Network) LowestLevel(ctx context.Context, capacity func(sink int, level int64) int64) (int64, error) {
	var level int64
	for {
		for sink := range n.sinks {
			n.SetCapacity(sink, capacity(sink, level))
		}
		needed, err := n.Maximize(ctx)
		if err != nil || needed == 0 {
			return level, err
		}
		cut := n.reachedSinks
		for _, sink := range cut {
			needed += n.sinks[sink].capacity
		}
		var found bool
		level, found = firstAbove(level, func(level int64) bool {
			missing := needed
			for _, sink := range cut {
				missing -= min(missing, max(capacity(int(sink), level), 0))
			}
			return missing == 0
		})
		if !found {
			return 0, ErrNoLevel
		}
	}
}

// firstAbove returns the lowest number above low that is enough. It doubles
// its stride before it bisects, since the answer is usually close.
func firstAbove(low int64, enough func(int64) bool) (int64, bool) {
	high := low
	for stride := int64(1); ; stride += min(stride, math.MaxInt64-stride) {
		if high == math.MaxInt64 {
			return 0, false
		}
		low, high = high, high+min(stride, math.MaxInt64-high)
		if enough(high) {
			break
		}
	}
	for high-low > 1 {
		if middle := low + (high-low)/2; enough(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high, true
}
