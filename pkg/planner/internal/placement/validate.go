package placement

import (
	"fmt"
	"maps"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// Validate returns an error if a layout places too many pods, uses a node that is not
// eligible or lacks the room, leaves a group short, or breaks a rule between pods.
// It recounts everything from the problem, so that a fault in a search cannot hide.
func Validate(p *model.Problem, l Layout) error {
	if len(l.Shares) != len(p.Classes) {
		return fmt.Errorf("the layout has %d classes, and the problem %d", len(l.Shares), len(p.Classes))
	}
	if err := validateRoom(p, l); err != nil {
		return err
	}
	return validateRules(p, l)
}

func validateRoom(p *model.Problem, l Layout) error {
	left, members := map[int32][]int64{}, map[int]int{}
	for c, shares := range l.Shares {
		class, placed := &p.Classes[c], 0
		for _, share := range shares {
			n := share.Node
			if share.Count <= 0 || n < 0 || int(n) >= len(p.Nodes) || !class.Eligible.Has(n) {
				return fmt.Errorf("class %d may not have %d pods on node %d", c, share.Count, n)
			}
			if left[n] == nil {
				for r := range class.Request {
					left[n] = append(left[n], p.Nodes[n].Free(r))
				}
			}
			for r := model.Limited; r < len(class.Request); r++ {
				// Dividing, because the product may not fit an integer.
				if class.Request[r] > left[n][r]/int64(share.Count) {
					return fmt.Errorf("node %d has too little of resource %d", n, r)
				}
				left[n][r] -= class.Request[r] * int64(share.Count)
			}
			placed += share.Count
		}
		if placed > class.Count {
			return fmt.Errorf("class %d has %d pods, and %d are placed", c, class.Count, placed)
		}
		members[class.Group] += placed
	}
	for g, needed := range p.Groups {
		if members[g] > 0 && members[g] < needed {
			return fmt.Errorf("group %d has %d of the %d pods that it needs", g, members[g], needed)
		}
	}
	return nil
}

// validateRules binds the ordered pods in their order, and then the others.
func validateRules(p *model.Problem, l Layout) error {
	r := newReplay(p)
	unbound := map[Step]int{}
	for _, step := range l.Order {
		if err := r.bind(step, true); err != nil {
			return err
		}
		unbound[step]--
	}
	for c, shares := range l.Shares {
		for _, share := range shares {
			step := Step{int32(c), share.Node}
			for left := share.Count + unbound[step]; left > 0; left-- {
				if err := r.bind(step, false); err != nil {
					return err
				}
			}
			if unbound[step] >= -share.Count {
				delete(unbound, step)
			}
		}
	}
	if len(unbound) > 0 {
		return fmt.Errorf("the order has pods that are not placed: %v", slices.Collect(maps.Keys(unbound)))
	}
	return nil
}

// replay counts pods as they are bound, for the counters that some rule reads.
type replay struct {
	problem *model.Problem
	counts  map[int]*replayCount
	// sequenced has the counters that a Needs or a Skew reads.
	sequenced map[int]bool
	expected  bool
}

type replayCount struct {
	byDomain map[int32]int32
	// atLeast[i] is how many domains count more than i pods.
	atLeast []int
}

func newReplay(p *model.Problem) *replay {
	r := &replay{problem: p, counts: map[int]*replayCount{}, sequenced: map[int]bool{}}
	for _, class := range p.Classes {
		for _, k := range class.Avoids {
			r.counts[k] = nil
		}
		for _, k := range class.Needs {
			r.counts[k], r.sequenced[k] = nil, true
		}
		for _, skew := range class.Skews {
			r.counts[skew.Counter], r.sequenced[skew.Counter] = nil, true
		}
	}
	for k := range r.counts {
		r.counts[k] = &replayCount{byDomain: map[int32]int32{}}
		for domain, count := range p.Counters[k].Base.All() {
			for range count {
				r.counts[k].add(domain)
			}
		}
	}
	return r
}

func (k *replayCount) add(domain int32) {
	if int(k.byDomain[domain]) == len(k.atLeast) {
		k.atLeast = append(k.atLeast, 0)
	}
	k.atLeast[k.byDomain[domain]]++
	k.byDomain[domain]++
}

func (r *replay) bind(step Step, ordered bool) error {
	class := &r.problem.Classes[step.Class]
	if broken := r.broken(class, step.Node, ordered); broken != "" {
		return fmt.Errorf("a pod of class %d on node %d breaks %s", step.Class, step.Node, broken)
	}
	r.expected = r.expected || ordered && class.Expected
	for _, k := range class.Feeds {
		if domain := r.problem.Counters[k].Domain[step.Node]; r.counts[k] != nil && domain != model.None {
			r.counts[k].add(domain)
		}
	}
	return nil
}

func (r *replay) broken(class *model.Class, n int32, ordered bool) string {
	beside := func(k int) int32 { return r.counts[k].byDomain[r.problem.Counters[k].Domain[n]] }
	sequenced := len(class.Needs)+len(class.Skews) > 0 || slices.ContainsFunc(class.Feeds, func(k int) bool { return r.sequenced[k] })
	switch {
	case sequenced && !ordered, ordered && r.expected && !class.Expected:
		return "the order"
	case slices.ContainsFunc(class.Avoids, func(k int) bool { return beside(k) > 0 }):
		return "an anti-affinity or a port"
	case slices.ContainsFunc(class.Needs, func(k int) bool { return beside(k) == 0 }) &&
		(!class.MayFound || slices.ContainsFunc(class.Needs, func(k int) bool { return len(r.counts[k].byDomain) > 0 })):
		return "a pod affinity"
	}
	for _, skew := range class.Skews {
		// Every domain must have at least this many.
		needed := int(beside(skew.Counter) - skew.Lead)
		if needed > 0 && (skew.FromZero || r.counts[skew.Counter].atLeast[needed-1] < r.problem.Counters[skew.Counter].Domains) {
			return "a topology spread"
		}
	}
	return ""
}
