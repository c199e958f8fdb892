package pack

import (
	"math"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// This file is a guided ejection search, after Nagata and Bräysy. A pod that
// fits nowhere takes the place of the lightest pods that make room for it, and
// those look for a place in turn. A class grows heavier each time that it fits
// nowhere, so the search stops disturbing the pods that are hard to place.

// nodesPerEjection is how many nodes are compared for one ejection.
const nodesPerEjection = 48

// A settlement says when the pods in hand count as dealt with.
type settlement struct {
	// ejections is how many may be made.
	ejections int
	// Pods of a worse rank than class gain may be left out.
	gain int32
}

// settle finds a node for a new pod of class c, and for every pod that it ejects.
// If it fails, the caller must undo.
func (s *search) settle(c int32, terms settlement) bool {
	for hand := []pod{newPod(c)}; len(hand) > 0; {
		heaviest := 0
		for i, p := range hand {
			if s.weight(p.class, terms) > s.weight(hand[heaviest].class, terms) {
				heaviest = i
			}
		}
		p := hand[heaviest]
		s.work += len(hand)
		hand = slices.Delete(hand, heaviest, heaviest+1)

		if n := s.snuggestFor(p, s.Classes[p.class].Pools); n != model.None {
			s.put(p, n)
			continue
		}
		if s.outranked(p.class, terms) {
			continue
		}
		if terms.ejections--; terms.ejections < 0 || s.spent() {
			return false
		}
		s.failures[p.class]++
		n, victims := s.lightestEjection(p, terms)
		if n == model.None {
			return false
		}
		// The new pod's rules were checked with the victims in place, and its step
		// in the order comes after theirs.
		for _, victim := range victims {
			for range victim.count {
				hand = append(hand, s.lift(victim.class, n))
			}
		}
		s.put(p, n)
	}
	return true
}

func (s *search) weight(c int32, terms settlement) float64 {
	if s.outranked(c, terms) {
		return s.bulk[c] / 64
	}
	return s.bulk[c] * float64(1+s.failures[c])
}

// loose reports whether no other pod depends on a pod of class c being placed.
func (s *search) loose(c int32) bool { return !s.ordered(c) && s.Classes[c].Group == model.None }

func (s *search) outranked(c int32, terms settlement) bool {
	return s.Classes[c].Rank > s.Classes[terms.gain].Rank && s.loose(c)
}

// lightestEjection compares a random sample of the nodes where p could go.
func (s *search) lightestEjection(p pod, terms settlement) (int32, []holding) {
	best, lightest := int32(model.None), math.Inf(1)
	compared := 0
	for n := range s.shuffledNodesOf(p.class) {
		if len(s.held[n]) == 0 || !s.inOrder(p, n) {
			continue
		}
		weight, ok := s.makeRoom(p.class, n, terms)
		if !ok {
			continue
		}
		if weight *= 1 + s.random.Float64()/4; weight < lightest {
			best, lightest = n, weight
			s.victims, s.bestVictims = s.bestVictims, s.victims
		}
		if compared++; compared == nodesPerEjection {
			break
		}
	}
	return best, s.bestVictims
}

// makeRoom sets s.victims to pods whose leaving lets a pod of class c onto node n.
func (s *search) makeRoom(c, n int32, terms settlement) (weight float64, ok bool) {
	for r, free := range s.freeOn(n) {
		s.lack[r] = 0
		if request := s.Classes[c].Request[r]; r >= model.Balanced && request > 0 {
			s.lack[r] = request - free
		}
	}
	s.staying = append(s.staying[:0], s.held[n]...)
	s.victims = s.victims[:0]
	for _, i := range s.Classes[c].Avoids {
		k := &s.counters[i]
		if k.domain[n] == model.None {
			continue
		}
		elsewhere := k.count[k.domain[n]]
		for at, h := range s.held[n] {
			if slices.Contains(s.Classes[h.class].Feeds, i) {
				elsewhere -= h.count
				s.evict(at, s.staying[at].count)
			}
		}
		if elsewhere > 0 {
			return 0, false
		}
	}
	if slices.ContainsFunc(s.victims, func(h holding) bool { return h.class == c }) || !s.coverLack(c, terms) {
		return 0, false
	}
	for _, victim := range s.victims {
		weight += float64(victim.count) * s.weight(victim.class, terms)
	}
	return weight, true
}

// coverLack evicts, greedily, the pods that cover the most of s.lack for their
// weight. It spares class keep, whose pods would only take each other's place.
func (s *search) coverLack(keep int32, terms settlement) bool {
	for slices.ContainsFunc(s.lack, func(lack int64) bool { return lack > 0 }) {
		best, bestYield := -1, 0.0
		s.work += len(s.staying)
		for at, h := range s.staying {
			if h.count == 0 || h.class == keep {
				continue
			}
			covered := 0.0
			for r, request := range s.Classes[h.class].Request {
				if lack := s.lack[r]; lack > 0 {
					covered += float64(min(request, lack)) / float64(lack)
				}
			}
			if yield := covered / s.weight(h.class, terms); yield > bestYield {
				best, bestYield = at, yield
			}
		}
		if best < 0 {
			return false
		}
		// Take as many as are all of use, and leave the rest to the next round.
		count := int64(s.staying[best].count)
		for r, request := range s.Classes[s.staying[best].class].Request {
			if s.lack[r] > 0 && request > 0 {
				count = min(count, max(1, s.lack[r]/request))
			}
		}
		s.evict(best, int32(count))
	}
	return true
}

func (s *search) evict(at int, count int32) {
	if count == 0 {
		return
	}
	c := s.staying[at].class
	s.staying[at].count -= count
	s.victims = append(s.victims, holding{c, count})
	for r, request := range s.Classes[c].Request {
		s.lack[r] -= int64(count) * request
	}
}
