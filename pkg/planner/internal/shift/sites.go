package shift

import (
	"cmp"
	"iter"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// site is a node on which room can be made for a class, and what that takes.
type site struct {
	node  int32
	moves int
	// waste is the devices left over, or negative if another pending pod fits there too. bulk is that of the pods which leave.
	waste, bulk float64
}

type siteKey struct {
	kind int
	terms
}

func (s *state) siteAt(c, n int32, t terms) (found site, possible bool) {
	found.node = n
	need, short := s.lack(c, n)
	if !short {
		return found, true
	}
	pods := s.victims(n, need, t.thrift, func(pod int32) bool { return s.promising(pod, t) })
	left := slices.Clone(s.Free(n))
	for _, pod := range pods {
		found.bulk += s.holes.bulk(s.request(pod))
		for r, request := range s.request(pod) {
			left[r] += request
		}
	}
	for r, request := range s.Classes[c].Request {
		if left[r] -= request; request > 0 && slices.Contains(s.Devices, r) {
			found.waste += s.holes.weight[r] * float64(left[r])
		}
	}
	if slices.ContainsFunc(s.waiting, func(other int32) bool {
		return s.Missing(other) > 0 && model.Covers(left, s.Classes[other].Request) && s.Eligible(other, n)
	}) {
		found.waste = -1
	}
	found.moves = s.costOf(pods)
	return found, pods != nil
}

// sites yields the nodes on which room can be made for a class, about the cheapest in
// front. It surveys the nodes once, and drops each for good when it is seen to be of no use.
func (s *state) sites(c int32, t terms) iter.Seq[site] {
	key := siteKey{s.holes.kind[c], t}
	if _, known := s.surveys[key]; !known {
		var all []site
		for n := range s.NodesOf(c) {
			if found, possible := s.siteAt(c, n, t); possible {
				all = append(all, found)
			}
		}
		slices.SortStableFunc(all, func(a, b site) int {
			return cmp.Or(cmp.Compare(a.moves, b.moves), cmp.Compare(a.waste, b.waste), cmp.Compare(a.bulk, b.bulk))
		})
		s.surveys[key] = all
	}
	return func(yield func(site) bool) {
		for _, old := range s.surveys[key] {
			now, possible := s.siteAt(c, old.node, t)
			if possible && now.moves <= old.moves {
				if !yield(now) {
					return
				}
			} else if list := s.surveys[key]; len(list) > 0 && list[0] == old {
				s.surveys[key] = list[1:]
			}
		}
	}
}
