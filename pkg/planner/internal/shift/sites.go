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
	// spoiled counts, up to one, the larger pending pods for which room could no longer be made there.
	spoiled int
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
		add(left, s.request(pod), 1)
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
	if found.moves = s.costOf(pods); pods != nil && s.spoils(c, n, t) {
		found.spoiled = 1
	}
	return found, pods != nil
}

func (s *state) spoils(c, n int32, t terms) bool {
	most := slices.Clone(s.Free(n))
	for _, pod := range s.on[n] {
		if s.mayLeave(pod) && s.promising(pod, t) {
			add(most, s.request(pod), 1)
		}
	}
	after := slices.Clone(most)
	add(after, s.Classes[c].Request, -1)
	return slices.ContainsFunc(s.waiting, func(other int32) bool {
		request := s.Classes[other].Request
		return s.Missing(other) > 0 && model.Covers(most, request) && !model.Covers(after, request) && s.Eligible(other, n) && s.size(other) > s.size(c)
	})
}

func add(to, amounts []int64, times int64) {
	for r, amount := range amounts {
		to[r] += times * amount
	}
}

// size goes by devices if a class has any, as their room is the hardest to make.
func (s *state) size(c int32) float64 {
	devices := 0.0
	for _, r := range s.Devices {
		devices += s.holes.weight[r] * float64(s.Classes[c].Request[r])
	}
	if devices > 0 {
		return float64(s.Resources()) + devices
	}
	return s.holes.bulk(s.Classes[c].Request)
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
			return cmp.Or(cmp.Compare(a.moves, b.moves), cmp.Compare(a.spoiled, b.spoiled), cmp.Compare(a.waste, b.waste), cmp.Compare(a.bulk, b.bulk))
		})
		s.surveys[key] = all
	}
	return func(yield func(site) bool) {
		for _, old := range s.surveys[key] {
			if now, possible := s.siteAt(c, old.node, t); !possible || now.moves > old.moves {
				s.dropSite(c, t, old.node)
			} else if !yield(now) {
				return
			}
		}
	}
}

// dropSite takes a node off a survey if it is in front, where every later pod would come upon it.
func (s *state) dropSite(c int32, t terms, n int32) {
	key := siteKey{s.holes.kind[c], t}
	if list := s.surveys[key]; len(list) > 0 && list[0].node == n {
		s.surveys[key] = list[1:]
	}
}
