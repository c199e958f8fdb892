// Package modeltest makes problems for the tests of the planner's packages, and solves
// small ones the slow way.
package modeltest

import (
	"iter"
	"math/rand/v2"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// Builder fills in a problem in which CPU and memory are balanced.
type Builder struct{ *model.Problem }

// New starts a problem with an empty node for each amount of CPU, and as much memory.
func New(cpus ...int64) Builder {
	b := Builder{&model.Problem{Balanced: []int{model.CPU, model.Memory}}}
	for _, cpu := range cpus {
		b.Nodes = append(b.Nodes, model.Node{Capacity: vector(cpu, 110, cpu), Used: vector(0, 0, 0)})
	}
	return b
}

func vector(cpu, pods, memory int64) []int64 {
	return []int64{model.Crowding: cpu, model.CPU: cpu, model.PodCount: pods, model.Memory: memory}
}

// Add adds a class that may use the given nodes, or all. The result is valid until the next call.
func (b Builder) Add(count int, cpu, memory int64, nodes ...int32) *model.Class {
	b.Classes = append(b.Classes, model.Class{Request: vector(cpu, 1, memory), Count: count, Group: model.None, Eligible: b.Set(nodes...)})
	return &b.Classes[len(b.Classes)-1]
}

// Set returns the given nodes, or all.
func (b Builder) Set(nodes ...int32) *model.NodeSet {
	set := model.NewNodeSet(len(b.Nodes))
	for n := range int32(len(b.Nodes)) {
		set.Put(n, len(nodes) == 0 || slices.Contains(nodes, n))
	}
	return set
}

// Counter adds a counter that a class feeds. Node n is in the domain n modulo domains.
func (b Builder) Counter(class *model.Class, domains int) int {
	t := &model.Topology{Domains: domains}
	for n := range b.Nodes {
		t.Domain = append(t.Domain, int32(n%domains))
	}
	b.Counters = append(b.Counters, model.Counter{Topology: t, Base: model.NewCounts(domains)})
	class.Feeds = append(class.Feeds, len(b.Counters)-1)
	return len(b.Counters) - 1
}

// Spread has a class prefer an even spread over so many domains.
func (b Builder) Spread(class *model.Class, domains int, weight float64) {
	b.Wishes = append(b.Wishes, model.Wish{
		Kind: model.DefaultSpread, Counted: b.Counter(class, domains), Owners: model.None, Weight: weight, Self: true, MaxSkew: 3, Points: 200,
	})
	class.Stakes = append(class.Stakes, model.Stake{Wish: len(b.Wishes) - 1, Owns: true, Counted: true})
}

// Pair gives one class an affinity or an anti-affinity for another, or for itself.
func (b Builder) Pair(kind model.Kind, owner, other *model.Class, domains int, weight float64) {
	w := len(b.Wishes)
	b.Wishes = append(b.Wishes, model.Wish{
		Kind: kind, Counted: b.Counter(other, domains), Owners: b.Counter(owner, domains), Weight: weight, Enough: 1, Self: owner == other, TermWeight: 1, Points: 200,
	})
	if owner.Stakes = append(owner.Stakes, model.Stake{Wish: w, Owns: true, Counted: owner == other}); owner != other {
		other.Stakes = append(other.Stakes, model.Stake{Wish: w, Counted: true})
	}
}

// Done queues the pods class by class, and indexes the problem.
func (b Builder) Done() *model.Problem {
	for c, class := range b.Classes {
		b.Queue = append(b.Queue, slices.Repeat([]int32{int32(c)}, class.Count)...)
	}
	b.Index()
	return b.Problem
}

// Random returns a problem with uneven, partly used nodes, two ranks, and every kind of rule and preference.
func Random(seed uint64, nodes, classes, mostCount int) *model.Problem {
	random := rand.New(rand.NewPCG(seed, 7))
	b, zones := New(), min(3, nodes)
	for range nodes {
		cpu, memory := 8+4*random.Int64N(4), 8+4*random.Int64N(4)
		b.Nodes = append(b.Nodes, model.Node{Capacity: vector(cpu, 110, memory), Used: vector(random.Int64N(cpu/2), 0, random.Int64N(memory/2))})
	}
	some := func() (some []int32) {
		for _, n := range random.Perm(nodes)[:1+random.IntN(nodes)] {
			some = append(some, int32(n))
		}
		return some
	}
	for c := range classes {
		class := b.Add(1+random.IntN(mostCount), 1+random.Int64N(4), random.Int64N(4))
		if class.Rank = 2 * c / classes; random.IntN(3) == 0 {
			class.Eligible = b.Set(some()...)
		}
		domains := []int{zones, nodes}[random.IntN(2)]
		switch random.IntN(10) {
		case 0:
			class.Avoids = []int{b.Counter(class, nodes)}
		case 1:
			class.Skews = []model.Skew{{Counter: b.Counter(class, zones), Lead: random.Int32N(2)}}
		case 2:
			class.Group, b.Groups = len(b.Groups), append(b.Groups, class.Count)
		}
		switch other := &b.Classes[random.IntN(c+1)]; random.IntN(6) {
		case 0:
			class.Tiers = []model.Tier{{Kind: model.NodeAffinity, Nodes: b.Set(some()...), Cost: 200}}
		case 1:
			b.Spread(class, domains, 30)
		case 2:
			b.Pair(model.PodAntiAffinity, class, other, domains, 100)
		case 3:
			b.Pair(model.PodAffinity, class, other, domains, 150)
		}
	}
	return b.Done()
}

// Shares yields every way to put some of each class's pods on its eligible nodes, whether or not they fit.
func Shares(p *model.Problem) iter.Seq[[][]model.Share] {
	return func(yield func([][]model.Share) bool) {
		shares := make([][]model.Share, len(p.Classes))
		var visit func(c int, n int32, left int) bool
		visit = func(c int, n int32, left int) bool {
			switch {
			case int(n) == len(p.Nodes) && c+1 == len(p.Classes):
				return yield(shares)
			case int(n) == len(p.Nodes):
				return visit(c+1, 0, p.Classes[c+1].Count)
			}
			before, more := shares[c], visit(c, n+1, left)
			for count := 1; more && count <= min(left, p.Nodes[n].Copies(p.Classes[c].Request)) && p.Classes[c].Eligible.Has(n); count++ {
				shares[c] = append(slices.Clip(before), model.Share{Node: n, Count: count})
				more = visit(c, n+1, left-count)
			}
			shares[c] = before
			return more
		}
		visit(0, 0, p.Classes[0].Count)
	}
}
