package pack

import (
	"math"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/bound"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// axisOf is the resource by which a class is spread.
func (s *state) axisOf(c int32) int {
	if s.Classes[c].Size() == 0 {
		return model.Crowding
	}
	return model.Balanced
}

// coolestFor returns the node of the pools that a pod fits and leaves with the
// lowest share, which must be below ceiling if that is given.
func (s *search) coolestFor(p pod, pools []int32, ceiling *model.Ratio) int32 {
	resource := s.axisOf(p.class)
	a, size := &s.axes[resource], s.Classes[p.class].Request[resource]
	best := int32(model.None)
	var lowest model.Ratio
	accept := func(n int32) bool {
		s.work++
		return s.fits(p, n)
	}
	s.work += len(pools)
	for _, pool := range pools {
		heap := a.heaps[pool]
		capacity := s.Nodes[heap[0]].Capacity[resource]
		most := int64(math.MaxInt64)
		if resource == model.Balanced {
			most = capacity - size
		}
		if ceiling != nil {
			if !s.share(resource, heap[0], size).Less(*ceiling) {
				continue
			}
			most = min(most, ceiling.Under(capacity)-size)
		}
		if n := a.coolest(heap, 0, most, accept); n != model.None {
			best, lowest = n, s.share(resource, n, size)
			ceiling = &lowest
		}
	}
	return best
}

// spread places what is missing of the classes, each pod on its coolest node.
// A class with quotas fills those before it looks at its other pools.
func (s *search) spread(classes []int32, quotas [][]bound.Quota) {
	s.placeEach(classes, func(c int32) {
		if quotas != nil && !s.ordered(c) {
			for _, quota := range quotas[c] {
				pools := []int32{quota.Pool}
				s.placeUpTo(c, quota.Count, func(p pod) int32 { return s.coolestFor(p, pools, nil) })
			}
		}
		s.placeUpTo(c, s.missing(c), func(p pod) int32 { return s.coolestFor(p, s.Classes[c].Pools, nil) })
	})
	s.dropShortGroups(classes)
}

// orderedFirst puts the ordered classes, which are hard to move later, before the
// rest. Each comes just after those that it must join, while their nodes are cool.
func (s *search) orderedFirst() []int32 {
	var classes []int32
	listed := make([]bool, len(s.Classes))
	var list func(c int32)
	list = func(c int32) {
		if listed[c] {
			return
		}
		listed[c], classes = true, append(classes, c)
		for _, k := range s.Classes[c].Feeds {
			for _, follower := range s.followers[k] {
				list(follower)
			}
		}
	}
	for _, c := range s.biggestFirst {
		if class := &s.Classes[c]; s.ordered(c) && (len(class.Needs) == 0 || class.MayFound) {
			list(c)
		}
	}
	for _, c := range s.biggestFirst {
		list(c)
	}
	return classes
}

// placeEach calls place for each class that misses pods. It goes round again for
// the ordered ones, which may have waited for a later class.
func (s *search) placeEach(classes []int32, place func(c int32)) {
	for _, expected := range []bool{false, true} {
		for round, steps := 0, -1; steps < len(s.order); round++ {
			steps = len(s.order)
			for _, c := range classes {
				// No real pod may follow an expected one in the order.
				late := s.ordered(c) && s.Classes[c].Expected
				if s.missing(c) > 0 && late == expected && (round == 0 || s.ordered(c)) && !s.cancelled() {
					place(c)
				}
			}
		}
	}
}

// placeUpTo places pods of a class where choose says, until it finds no node.
func (s *search) placeUpTo(c int32, count int, choose func(p pod) int32) {
	for range min(count, s.missing(c)) {
		n := s.foundingNode(c)
		if n == model.None {
			n = choose(newPod(c))
		}
		if n == model.None {
			return
		}
		s.put(newPod(c), n)
	}
}

// foundingNode returns None, unless other pods will have to join a pod of class c
// in its domain and none is there yet. Then it returns a node in the domain with
// the most room for them, or during a restart in any.
func (s *search) foundingNode(c int32) int32 {
	for _, k := range s.Classes[c].Feeds {
		counter := &s.counters[k]
		if counter.total > 0 || len(s.followers[k]) == 0 || s.restarting {
			continue
		}
		room := make([]float64, len(counter.count))
		for _, follower := range s.followers[k] {
			for n := range s.nodesOf(follower) {
				room[counter.domain[n]] += float64(min(s.copies(follower, n), s.Classes[follower].Count))
			}
		}
		best := int32(model.None)
		for n := range s.nodesOf(c) {
			if d := counter.domain[n]; d != model.None && s.fits(newPod(c), n) &&
				(best == model.None || room[d] > room[counter.domain[best]]) {
				best = n
			}
		}
		return best
	}
	return model.None
}

// copies is how many more pods of a class a node has room for.
func (s *state) copies(c, n int32) int {
	free, most := s.freeOn(n), int64(math.MaxInt32)
	for r, request := range s.Classes[c].Request {
		if r >= model.Balanced && request > 0 {
			most = min(most, max(0, free[r])/request)
		}
	}
	return int(most)
}

// adopt puts pods where shares say, as far as they fit. Ordered pods are left
// out, for shares do not say in which order they go.
func (s *search) adopt(classes []int32, shares [][]model.Share) {
	for _, c := range classes {
		if s.ordered(c) {
			continue
		}
		for _, share := range shares[c] {
			for left := share.Count; left > 0 && s.tryPut(c, share.Node); {
				left--
			}
		}
	}
}

// tryPut places a missing pod of a class on a node, if it may go there.
func (s *state) tryPut(c, n int32) bool {
	ok := s.missing(c) > 0 && s.eligible(c, n) && s.fits(newPod(c), n)
	if ok {
		s.put(newPod(c), n)
	}
	return ok
}
