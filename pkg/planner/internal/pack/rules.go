package pack

import (
	"encoding/binary"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// counter is a model.Counter with the batch's pods added.
type counter struct {
	domain, count []int32
	total         int
	// lowest is the least of count, and atLowest how many domains have it.
	// While atLowest is zero, lowest is out of date.
	lowest   int32
	atLowest int
}

func (k *counter) add(n, delta int32) {
	d := k.domain[n]
	if d == model.None {
		return
	}
	before := k.count[d]
	k.count[d] += delta
	k.total += int(delta)
	switch after := k.count[d]; {
	case k.atLowest == 0:
	case after < k.lowest:
		k.lowest, k.atLowest = after, 1
	case after == k.lowest:
		k.atLowest++
	case before == k.lowest:
		k.atLowest--
	}
}

func (k *counter) least() int32 {
	if k.atLowest == 0 {
		k.lowest = slices.Min(k.count)
		for _, count := range k.count {
			if count == k.lowest {
				k.atLowest++
			}
		}
	}
	return k.lowest
}

func (s *state) initRules() {
	s.counters = newCounters(s.Problem)
	read := make([]bool, len(s.Counters))
	s.watched = make([][]int, len(s.Classes))
	for c, class := range s.Classes {
		s.watched[c] = slices.Clone(class.Needs)
		for _, spread := range class.Spreads {
			s.watched[c] = append(s.watched[c], spread.Counter)
		}
		for _, k := range s.watched[c] {
			read[k] = true
		}
	}
	for c, class := range s.Classes {
		for _, k := range class.Feeds {
			if read[k] && !slices.Contains(s.watched[c], k) {
				s.watched[c] = append(s.watched[c], k)
			}
		}
	}
}

func newCounters(p *model.Problem) []counter {
	counters := make([]counter, len(p.Counters))
	for i, k := range p.Counters {
		counters[i] = counter{domain: k.Domain, count: slices.Clone(k.Base)}
		for _, count := range k.Base {
			counters[i].total += int(count)
		}
	}
	return counters
}

func (s *state) ordered(c int32) bool { return len(s.watched[c]) > 0 }

// clashes reports whether a pod would break an Avoids rule on a node.
func (s *state) clashes(c, n int32) bool {
	for _, i := range s.Classes[c].Avoids {
		if k := &s.counters[i]; k.domain[n] != model.None && k.count[k.domain[n]] > 0 {
			return true
		}
	}
	return false
}

// mayFollow reports whether a pod on an eligible node passes its Needs and
// Spreads when it comes after the steps of order, which counters have counted.
func mayFollow(p *model.Problem, counters []counter, order []Step, c, n int32) bool {
	class := &p.Classes[c]
	if len(order) > 0 && !class.Expected && p.Classes[order[len(order)-1].Class].Expected {
		return false
	}
	for _, spread := range class.Spreads {
		k := &counters[spread.Counter]
		ahead := k.count[k.domain[n]]
		if !spread.FromZero {
			ahead -= k.least()
		}
		if ahead > spread.Lead {
			return false
		}
	}
	joins, founds := true, class.MayFound
	for _, i := range class.Needs {
		k := &counters[i]
		joins = joins && k.count[k.domain[n]] > 0
		founds = founds && k.total == 0
	}
	return joins || founds
}

// pod is a pod in hand. If it was lifted off a node, from is that node, and an
// ordered pod must go back to the same domains to keep the order valid.
type pod struct{ class, from int32 }

func newPod(c int32) pod { return pod{c, model.None} }

// inOrder reports whether the order stays valid with a pod on an eligible node.
func (s *state) inOrder(p pod, n int32) bool {
	if !s.ordered(p.class) {
		return true
	}
	if p.from == model.None {
		return mayFollow(s.Problem, s.counters, s.order, p.class, n)
	}
	for _, k := range s.watched[p.class] {
		if domain := s.counters[k].domain; domain[n] != domain[p.from] {
			return false
		}
	}
	return true
}

// fits reports whether a pod can go on an eligible node as things stand.
func (s *state) fits(p pod, n int32) bool {
	return s.hasRoom(p.class, n) && s.keepsRules(p, n)
}

func (s *state) keepsRules(p pod, n int32) bool { return !s.clashes(p.class, n) && s.inOrder(p, n) }

// isShort reports whether g is a group with too few pods placed.
func (s *state) isShort(g int) bool { return g != model.None && s.members[g] < s.Groups[g] }

func (s *state) groupsHold() bool {
	for g, members := range s.members {
		if members > 0 && s.isShort(g) {
			return false
		}
	}
	return true
}

func (s *state) put(p pod, n int32) {
	s.add(p.class, n, 1)
	if p.from == model.None && s.ordered(p.class) {
		s.order = append(s.order, Step{p.class, n})
	}
}

func (s *state) lift(c, n int32) pod {
	s.add(c, n, -1)
	return pod{c, n}
}

// resolvedOrder is the order with each step's node replaced by one that now
// holds such a pod.
func (s *state) resolvedOrder() []Step {
	if len(s.order) == 0 {
		return nil
	}
	key := func(c, n int32) string {
		key := binary.AppendVarint(nil, int64(c))
		for _, k := range s.watched[c] {
			key = binary.AppendVarint(key, int64(s.counters[k].domain[n]))
		}
		return string(key)
	}
	nodes := map[string][]int32{}
	for n, held := range s.held {
		for _, h := range held {
			if s.ordered(h.class) {
				k := key(h.class, int32(n))
				nodes[k] = append(nodes[k], slices.Repeat([]int32{int32(n)}, int(h.count))...)
			}
		}
	}
	order := slices.Clone(s.order)
	for i, step := range order {
		k := key(step.Class, step.Node)
		order[i].Node, nodes[k] = nodes[k][0], nodes[k][1:]
	}
	return order
}
