package transport

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestLowestLevelShipsEverythingAndOneLessDoesNot(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for i := range 600 {
		scale := []int64{3, 50, 1 << 55}[i%3]
		in := randomInstance(r, scale)
		for s := range in.supply {
			if len(in.eligible[s]) == 0 {
				in.supply[s] = 0
			}
		}
		floor, step := slices.Clone(in.capacity), 1+r.Int64N(4)
		capacity := func(sink int, level int64) int64 { return max(level-floor[sink], 0) / step }
		at := func(level int64) instance {
			for sink := range floor {
				in.capacity[sink] = capacity(sink, level)
			}
			return in
		}
		n := New(in.supply, in.eligible, in.capacity)
		level, err := n.LowestLevel(t.Context(), capacity)
		if err != nil || at(level).checkFeasible(t, n) != 0 || level > 0 && at(level-1).worstShortfall() == 0 {
			t.Fatalf("%+v: LowestLevel() = %d, %v", in, level, err)
		}
	}
}

func TestLowestLevelReachesTheLargestIntegerAndStopsThere(t *testing.T) {
	n := New([]int64{math.MaxInt64}, [][]int32{{0}}, []int64{0})
	if _, err := n.LowestLevel(t.Context(), func(_ int, level int64) int64 { return level - 1 }); !errors.Is(err, ErrNoLevel) {
		t.Errorf("LowestLevel() fails with %v, want %v", err, ErrNoLevel)
	}
	if level, err := n.LowestLevel(t.Context(), func(_ int, level int64) int64 { return level }); level != math.MaxInt64 || err != nil {
		t.Errorf("LowestLevel() = %d, %v, want the largest integer", level, err)
	}
}
