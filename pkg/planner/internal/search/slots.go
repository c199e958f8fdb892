package search

import (
	"cmp"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// orderSlots sorts each expected class's shares into the order in which its pods should
// take them: the nodes that it prefers, and then one zone after another. A workload may
// stop part of the way, as against a quota, and what it has by then should be spread too.
func orderSlots(s stage.Stage, all [][]model.Share) {
	for c, shares := range all {
		class := &s.Classes[c]
		if !class.Expected || !class.Cares() {
			continue
		}
		// depth is how many pods a node's domains would have before it gets its own.
		depth := make(map[int32]int32, len(shares))
		for _, stake := range class.Stakes {
			wish := &s.Wishes[stake.Wish]
			if !stake.Counted || wish.Kind == model.PodAffinity {
				continue
			}
			domain, toCome := s.Counters[wish.Counted].Domain, map[int32]int32{}
			for _, share := range shares {
				toCome[domain[share.Node]] += int32(share.Count)
			}
			for _, share := range shares {
				depth[share.Node] += s.CountAt(wish.Counted, share.Node) - toCome[domain[share.Node]]
				toCome[domain[share.Node]]--
			}
		}
		slices.SortStableFunc(shares, func(a, b model.Share) int {
			return cmp.Or(cmp.Compare(class.TierCost(a.Node), class.TierCost(b.Node)), cmp.Compare(depth[a.Node], depth[b.Node]))
		})
	}
}
