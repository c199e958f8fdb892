package planner

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// aftermath is the nodes and counters with a plan in place. It finds the rules that
// keep the plan's left-out pods off the nodes with room.
type aftermath struct {
	*model.Problem
	nodes  []model.Node
	counts []model.Counts
}

func newAftermath(problem *model.Problem, shares [][]model.Share) *aftermath {
	a := &aftermath{problem, slices.Clone(problem.Nodes), make([]model.Counts, len(problem.Counters))}
	for n := range a.nodes {
		a.nodes[n].Used = slices.Clone(a.nodes[n].Used)
	}
	for k := range a.counts {
		a.counts[k] = problem.Counters[k].Base.Clone()
	}
	for c := range problem.Classes {
		class := &problem.Classes[c]
		// No real pod is left out for an expected one.
		for i := 0; !class.Expected && i < len(shares[c]); i++ {
			share := shares[c][i]
			for r, request := range class.Request {
				a.nodes[share.Node].Used[r] += request * int64(share.Count)
			}
			for _, k := range class.Feeds {
				if domain := problem.Counters[k].Domain[share.Node]; domain != model.None {
					a.counts[k].Add(domain, int32(share.Count))
				}
			}
		}
	}
	return a
}

// obstacles names each rule that keeps one more pod of a class off a node with room for it.
func (a *aftermath) obstacles(c int) (rules []string) {
	class := &a.Classes[c]
	roomy := class.Eligible.Where(func(n int32) bool { return a.nodes[n].Copies(class.Request) > 0 })
	check := func(k int, rule string, breaks func(count int32) bool) {
		for n := range roomy.All() {
			if domain := a.Counters[k].Domain[n]; domain != model.None && breaks(a.counts[k].Of(domain)) {
				rules = append(rules, rule)
				return
			}
		}
	}
	for _, k := range avoided(a.Problem, class) {
		check(k, a.Counters[k].Rule, func(count int32) bool { return count > 0 })
	}
	for _, k := range class.Needs {
		if !class.MayFound || a.counts[k].Total() > 0 {
			check(k, a.Counters[k].Rule, func(count int32) bool { return count == 0 })
		}
	}
	for _, skew := range class.Skews {
		var least int32
		if !skew.FromZero {
			least, _ = a.counts[skew.Counter].Lowest()
		}
		check(skew.Counter, skew.Rule, func(count int32) bool { return count-least > skew.Lead })
	}
	slices.Sort(rules)
	return slices.Compact(rules)
}

// rulesOf names all the rules between a class and other pods of the batch.
func rulesOf(problem *model.Problem, c int) (rules []string) {
	class := &problem.Classes[c]
	for _, k := range append(avoided(problem, class), class.Needs...) {
		rules = append(rules, problem.Counters[k].Rule)
	}
	for _, skew := range class.Skews {
		rules = append(rules, skew.Rule)
	}
	slices.Sort(rules)
	return slices.Compact(rules)
}

// avoided is a class's Avoids, with a term that it both has and matches counted once, as its own.
func avoided(problem *model.Problem, class *model.Class) []int {
	return slices.DeleteFunc(slices.Clone(class.Avoids), func(k int) bool { return problem.Counters[k].OfOwners && slices.Contains(class.Feeds, k) })
}
