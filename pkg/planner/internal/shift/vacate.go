package shift

import (
	"cmp"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// terms are those on which pods leave a node.
type terms struct {
	// priority is the highest that may be moved.
	priority int32
	// strict moves worsen no preference.
	strict bool
	// depth is how many times over a pod that leaves may displace others.
	depth int
	// thrift is the part of a pod that must be needed for it to leave, while smaller ones could instead.
	thrift float64
}

// lack is what a node is short of for one more pod of a class or, with None, to be under the limit.
func (s *state) lack(c, n int32) (need []int64, short bool) {
	need = make([]int64, s.Resources())
	for r, free := range s.Free(n) {
		switch {
		case c != model.None && r >= model.Limited && s.Classes[c].Request[r] > 0:
			need[r] = s.Classes[c].Request[r] - free
		case c == model.None && slices.Contains(s.Balanced, r) && s.Nodes[n].Capacity[r] > 0:
			need[r] = -free
		}
		short = short || need[r] > 0
	}
	return need, short
}

// victims returns few and small pods of a node that free what is needed, or nil.
func (s *state) victims(n int32, need []int64, thrift float64, may func(pod int32) bool) (chosen []int32) {
	left, candidates := slices.Clone(need), slices.DeleteFunc(slices.Clone(s.on[n]), func(pod int32) bool { return !s.mayLeave(pod) || !may(pod) })
	take := func(pod int32, sign int64) { add(left, s.request(pod), -sign) }
	// gain is the share of what is still needed that a pod frees, summed over the resources.
	gain := func(pod int32) (gain float64, suffices bool) {
		suffices = true
		for r, request := range s.request(pod) {
			if left[r] > 0 && need[r] > 0 {
				gain, suffices = gain+float64(min(request, left[r]))/float64(need[r]), suffices && request >= left[r]
			}
		}
		return gain, suffices
	}
	lighter := func(a, b int32) int {
		return cmp.Or(cmp.Compare(s.cost(a), s.cost(b)), cmp.Compare(s.holes.bulk(s.request(a)), s.holes.bulk(s.request(b))))
	}
	for done := false; !done; {
		best, most := -1, 0.0
		for i, pod := range candidates {
			// A pending pod that helps at all is the best, as it costs no move.
			g, _ := gain(pod)
			if thrift > 0 && !isNeeded(s.request(pod), left, thrift) {
				g *= 1e-9
			}
			if g > 0 && (best < 0 || cmp.Or(cmp.Compare(s.cost(pod), s.cost(candidates[best])), cmp.Compare(most, g), lighter(pod, candidates[best])) < 0) {
				best, most = i, g
			}
		}
		if best < 0 {
			return nil
		}
		_, done = gain(candidates[best])
		take(candidates[best], 1)
		chosen, candidates = append(chosen, candidates[best]), slices.Delete(candidates, best, best+1)
	}
	// Each is then dropped if the others do without it, or traded for the lightest that does as well.
	for i := len(chosen) - 1; i >= 0; i-- {
		take(chosen[i], -1)
		if g, met := gain(chosen[i]); met && g == 0 {
			chosen = slices.Delete(chosen, i, i+1)
			continue
		}
		for j, pod := range candidates {
			if _, suffices := gain(pod); suffices && lighter(pod, chosen[i]) < 0 {
				chosen[i], candidates[j] = pod, chosen[i]
			}
		}
		take(chosen[i], 1)
	}
	return chosen
}

// isNeeded reports whether at least a part of a request is needed, of some resource.
func isNeeded(request, need []int64, part float64) bool {
	for r, amount := range request {
		if amount > 0 && float64(need[r]) >= part*float64(amount) {
			return true
		}
	}
	return false
}

func (s *state) costOf(pods []int32) (moves int) {
	for _, pod := range pods {
		moves += s.cost(pod)
	}
	return moves
}

// promising reports whether a pod may leave on some terms, and there seems to be room for it.
func (s *state) promising(pod int32, t terms) bool {
	return s.in.Pods[pod].Priority <= t.priority && (t.depth > 0 || s.holes.exist(s.class(pod)))
}

// vacate moves pods off a node until it lacks nothing for a class, which may be None.
// It stops at a total of most moves. If it fails, the caller must undo.
func (s *state) vacate(c, n int32, t terms, most int) bool {
	s.closed[n] = true
	defer func() { s.closed[n] = false }()
	stuck := map[int32]bool{}
	for need, short := s.lack(c, n); short; need, short = s.lack(c, n) {
		pods := s.victims(n, need, t.thrift, func(pod int32) bool { return !stuck[s.class(pod)] && s.promising(pod, t) })
		if pods == nil || s.moves+s.costOf(pods) > most || s.ctx.Err() != nil {
			return false
		}
		// Those that have nowhere to go are found out before any of the others leaves for nothing.
		if i := slices.IndexFunc(pods, func(pod int32) bool { return t.depth == 0 && s.holes.find(pod, t.strict) == model.None }); i >= 0 {
			stuck[s.class(pods[i])] = true
		} else if !s.evict(pods[0], t, most-s.costOf(pods[1:])) {
			stuck[s.class(pods[0])] = true
		}
	}
	return true
}

// evict puts a pod on another node, and changes nothing if it cannot.
func (s *state) evict(pod int32, t terms, most int) bool {
	const mostTries = 4
	if to := s.holes.find(pod, t.strict); to != model.None {
		s.put(pod, to)
		return true
	}
	if t.depth--; t.depth < 0 {
		return false
	}
	c, from, tries := s.class(pod), s.at[pod], 0
	for site := range s.sites(c, t) {
		if tries++; tries > mostTries || s.moves+site.moves+s.cost(pod) > most {
			break
		}
		start := s.mark()
		if !s.closed[site.node] && s.vacate(c, site.node, t, most-s.cost(pod)) && s.accepts(c, from, site.node, t.strict) {
			s.put(pod, site.node)
			return true
		}
		s.undo(start)
	}
	return false
}

// accepts reports whether the rules, and if strict its preferences, let a pod go to a node that has room.
func (s *state) accepts(c, from, to int32, strict bool) bool {
	if from == model.None {
		return s.keepsRules(c, from, to)
	}
	defer s.Undo(s.Mark())
	s.Lift(c, from)
	had, paid := s.goal.Bill(c, from), s.goal.Bill(c, to)
	return s.keepsRules(c, from, to) && (!strict || s.goal.Allows(&had, &paid))
}
