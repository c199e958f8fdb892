package pack

import (
	"cmp"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// prefer moves pods to the nodes that they score higher, wherever that leaves
// the nodes' shares as they were, or only swaps two of them.
func (s *search) prefer() {
	if !slices.ContainsFunc(s.Classes, func(class model.Class) bool { return class.Preference != nil }) {
		return
	}
	// This much is done however late it is, so that a small batch always gets its wishes.
	const leastEffort = 1_000_000
	began, rankings := s.work, rankings{}
	goOn := func() bool { return s.work-began < leastEffort || s.work-began < mostEffort && !s.spent() }
	for moved := true; moved; {
		moved = false
		for n := int32(0); int(n) < len(s.Nodes); n++ {
			for i := 0; i < len(s.held[n]) && goOn(); i++ {
				if s.moveToPreferred(s.held[n][i].class, n, rankings) {
					moved, i = true, -1
				}
			}
			s.commit()
		}
	}
}

// rankings has the nodes by falling score for each Preference, which classes share.
type rankings map[*int32][]int32

func (r rankings) of(preference []int32) []int32 {
	if r[&preference[0]] == nil {
		nodes := make([]int32, len(preference))
		for n := range nodes {
			nodes[n] = int32(n)
		}
		slices.SortStableFunc(nodes, func(a, b int32) int { return cmp.Compare(preference[b], preference[a]) })
		r[&preference[0]] = nodes
	}
	return r[&preference[0]]
}

func (s *search) moveToPreferred(c, from int32, rankings rankings) bool {
	preference := s.Classes[c].Preference
	if preference == nil {
		return false
	}
	one := []holding{{c, 1}}
	for _, to := range rankings.of(preference) {
		if preference[to] <= preference[from] {
			break
		}
		if s.exchange(from, to, one, nil) || s.exchange(from, to, s.held[from], s.held[to]) {
			return true
		}
		for _, h := range s.held[to] {
			if s.exchange(from, to, one, []holding{{h.class, 1}}) {
				return true
			}
		}
	}
	return false
}

// exchange swaps pods between nodes a and b if they prefer that on the whole and
// the load stays as even. If it returns false, nothing has changed.
func (s *search) exchange(a, b int32, ofA, ofB []holding) bool {
	s.work++
	resource := s.axisOf(ofA[0].class)
	loadA, gainA, okA := s.weigh(ofA, resource, a, b)
	loadB, gainB, okB := s.weigh(ofB, resource, b, a)
	if !okA || !okB || gainA+gainB <= 0 {
		return false
	}
	swapped := s.share(resource, a, loadB-loadA).Compare(s.share(resource, b, 0)) == 0 &&
		s.share(resource, b, loadA-loadB).Compare(s.share(resource, a, 0)) == 0
	if loadA != loadB && !swapped {
		return false
	}
	heldA, heldB := slices.Clone(s.held[a]), slices.Clone(s.held[b])
	if s.interchange(a, b, slices.Clone(ofA), slices.Clone(ofB), s.fits) {
		return true
	}
	// Callers are walking these lists, and the attempt may have reordered them.
	copy(s.held[a], heldA)
	copy(s.held[b], heldB)
	return false
}

// weigh returns the load of some pods and the preference that they gain by a move.
func (s *search) weigh(pods []holding, resource int, from, to int32) (load, gain int64, ok bool) {
	for _, h := range pods {
		class := &s.Classes[h.class]
		if !s.eligible(h.class, to) || s.axisOf(h.class) != resource {
			return 0, 0, false
		}
		load += int64(h.count) * class.Request[resource]
		if class.Preference != nil {
			gain += int64(h.count) * int64(class.Preference[to]-class.Preference[from])
		}
	}
	return load, gain, true
}
