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
	level, found := n.startingLevel(capacity)
	for found {
		for sink := range n.sinks {
			n.SetCapacity(sink, capacity(sink, level))
		}
		needed, err := n.Maximize(ctx)
		if err != nil || needed == 0 {
			return level, err
		}
		for _, sink := range n.reachedSinks {
			needed += n.sinks[sink].capacity
		}
		level, found = levelFor(n.reachedSinks, needed, level, capacity)
	}
	return 0, ErrNoLevel
}

// startingLevel makes room in the cuts that take no flow to find: each sink with the
// sources that have no other, and the whole network. Flows at a level that is too low cost the most.
func (n *Network) startingLevel(capacity func(sink int, level int64) int64) (level int64, found bool) {
	var total int64
	captive, usable := make([]int64, len(n.sinks)), make([]bool, len(n.sinks))
	for _, s := range n.sources {
		if total += s.supply; s.degree == 1 {
			captive[n.target[s.firstArc]] += s.supply
		}
	}
	for _, sink := range n.target {
		usable[sink] = true
	}
	all := make([]int32, 0, len(n.sinks))
	for sink, needed := range captive {
		if !usable[sink] {
			continue
		}
		all = append(all, int32(sink))
		if level, found = levelFor(all[len(all)-1:], needed, level, capacity); !found {
			return 0, false
		}
	}
	return levelFor(all, total, level, capacity)
}

// levelFor returns the lowest level, from low up, at which the sinks together take what is needed.
func levelFor(sinks []int32, needed, low int64, capacity func(sink int, level int64) int64) (level int64, found bool) {
	enough := func(level int64) bool {
		missing := needed
		for i := 0; i < len(sinks) && missing > 0; i++ {
			missing -= max(capacity(int(sinks[i]), level), 0)
		}
		return missing <= 0
	}
	if enough(low) {
		return low, true
	}
	return firstAbove(low, enough)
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
