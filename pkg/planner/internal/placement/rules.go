package placement

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

func watchedCounters(p *model.Problem) [][]int {
	read, watched := make([]bool, len(p.Counters)), make([][]int, len(p.Classes))
	for c := range p.Classes {
		watched[c] = slices.Clone(p.Classes[c].Needs)
		for _, skew := range p.Classes[c].Skews {
			watched[c] = append(watched[c], skew.Counter)
		}
		for _, k := range watched[c] {
			read[k] = true
		}
	}
	for c := range p.Classes {
		for _, k := range p.Classes[c].Feeds {
			if read[k] && !slices.Contains(watched[c], k) {
				watched[c] = append(watched[c], k)
			}
		}
	}
	return watched
}

// Ordered reports whether it matters when the pods of a class are bound.
func (p *Placement) Ordered(c int32) bool { return len(p.watched[c]) > 0 }

// Steps is how many ordered pods are placed.
func (p *Placement) Steps() int { return len(p.order) }

// Loose reports whether no other pod depends on a pod of class c being placed.
func (p *Placement) Loose(c int32) bool { return !p.Ordered(c) && p.Classes[c].Group == model.None }

// KeepsRules reports whether the rules between pods allow a pod on an eligible node.
func (p *Placement) KeepsRules(pod Pod, n int32) bool {
	return !p.Clashes(pod.Class, n) && p.InOrder(pod, n)
}

// Clashes reports whether a pod would break an Avoids rule on a node.
func (p *Placement) Clashes(c, n int32) bool {
	for _, k := range p.Classes[c].Avoids {
		if p.counters[k].at(n) > 0 {
			return true
		}
	}
	return false
}

// InOrder reports whether the order stays valid with a pod on an eligible node.
func (p *Placement) InOrder(pod Pod, n int32) bool {
	if !p.Ordered(pod.Class) {
		return true
	}
	if pod.From == model.None {
		return mayFollow(p.Problem, p.counters, p.order, Step{pod.Class, n})
	}
	for _, k := range p.watched[pod.Class] {
		if domain := p.counters[k].domain; domain[n] != domain[pod.From] {
			return false
		}
	}
	return true
}

// mayFollow reports whether a step to an eligible node passes its Needs and Skews
// when it comes after the steps of order, which counters have counted.
func mayFollow(p *model.Problem, counters []counter, order []Step, step Step) bool {
	class := &p.Classes[step.Class]
	if len(order) > 0 && !class.Expected && p.Classes[order[len(order)-1].Class].Expected {
		return false
	}
	for _, skew := range class.Skews {
		k := &counters[skew.Counter]
		ahead := k.at(step.Node)
		if !skew.FromZero {
			ahead -= k.least()
		}
		if ahead > skew.Lead {
			return false
		}
	}
	joins, founds := true, class.MayFound
	for _, i := range class.Needs {
		k := &counters[i]
		joins, founds = joins && k.at(step.Node) > 0, founds && k.counts.Total() == 0
	}
	return joins || founds
}
