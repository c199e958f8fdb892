// Package placement holds where a batch's pods are while a search moves them: the
// count of each class on each node, the hard rules, and a journal to undo changes.
// Validate checks a finished layout, with code that shares none of this state.
package placement

import (
	"math"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// Placement has some of a problem's pods on nodes. It checks nothing by itself: a
// caller asks Fits before Put.
type Placement struct {
	*model.Problem
	resources int

	// These have, for each node in turn, an entry for each resource. free is
	// what is left under the limit, and may be negative.
	capacity, used, free []int64
	limit                float64
	held                 [][]Holding
	// weighty counts the pods on each node that are not weightless.
	weighty []int32
	// placed counts the pods of each class, and inPool those in each pool.
	placed, inPool []int
	// absent counts the pods that have a pool and no node.
	absent int
	// members counts the placed pods of each group.
	members []int
	heaps   heaps

	counters []counter
	// watched has, for each class, the counters for which the order of its pods
	// matters. A class that has any is ordered.
	watched [][]int
	// order is a sequence in which the ordered pods pass their rules. A step's
	// node stands for any node in the same domains of the watched counters.
	order []Step

	journal []change
}

// Holding is some pods of one class on a node.
type Holding struct{ Class, Count int32 }

// Pod is a pod in hand. If it was lifted off a node, From is that node, and an
// ordered pod must go back to the same domains to keep the order valid.
type Pod struct{ Class, From int32 }

// NewPod is a pod of class c that is not placed.
func NewPod(c int32) Pod { return Pod{c, model.None} }

type change struct{ class, node, delta int32 }

// Mark is a point in the journal to go back to.
type Mark struct{ journal, order int }

// New returns a placement of no pods.
func New(problem *model.Problem) *Placement {
	p := &Placement{
		Problem:   problem,
		resources: problem.Resources(),
		limit:     1,
		held:      make([][]Holding, len(problem.Nodes)),
		weighty:   make([]int32, len(problem.Nodes)),
		placed:    make([]int, len(problem.Classes)),
		inPool:    make([]int, len(problem.Pools)),
		members:   make([]int, len(problem.Groups)),
		counters:  newCounters(problem),
		watched:   watchedCounters(problem),
	}
	_, p.absent = problem.Placeable()
	size := len(p.Nodes) * p.resources
	p.capacity, p.used, p.free = make([]int64, 0, size), make([]int64, 0, size), make([]int64, 0, size)
	for _, node := range p.Nodes {
		for r, used := range node.Used[:p.resources] {
			p.capacity, p.used, p.free = append(p.capacity, node.Capacity[r]), append(p.used, used), append(p.free, node.Capacity[r]-used)
		}
	}
	return p
}

// Free is what a node has left of each resource under the limit. It is a view, not a copy.
func (p *Placement) Free(n int32) []int64 { return p.free[int(n)*p.resources:][:p.resources] }

// Used is what a node has given of a resource, to the batch and to others.
func (p *Placement) Used(r int, n int32) int64 { return p.used[int(n)*p.resources+r] }

// Held is the batch's pods on a node. It is a view, which any change may reorder.
func (p *Placement) Held(n int32) []Holding { return p.held[n] }

// Placed is how many pods of a class have a node.
func (p *Placement) Placed(c int32) int { return p.placed[c] }

// PodsIn is how many of the batch's pods are in a pool.
func (p *Placement) PodsIn(pool int32) int { return p.inPool[pool] }

// Counts is Placed for every class.
func (p *Placement) Counts() []int { return slices.Clone(p.placed) }

// Missing is how many pods of a class have no node.
func (p *Placement) Missing(c int32) int { return p.Classes[c].Count - p.placed[c] }

// Complete reports whether every pod that has a pool is placed.
func (p *Placement) Complete() bool { return p.absent == 0 }

// Eligible reports whether a class passes the filters on a node.
func (p *Placement) Eligible(c, n int32) bool { return p.Classes[c].Eligible.Has(n) }

// HasRoom reports whether a node has the resources for one more pod of a class.
func (p *Placement) HasRoom(c, n int32) bool { return model.Covers(p.Free(n), p.Classes[c].Request) }

// Copies is how many more pods of a class a node has room for.
func (p *Placement) Copies(c, n int32) int {
	free, most := p.Free(n), int64(math.MaxInt32)
	for r, request := range p.Classes[c].Request {
		if r >= model.Limited && request > 0 {
			most = min(most, max(0, free[r])/request)
		}
	}
	return int(most)
}

// Fits reports whether a pod can go on an eligible node as things stand.
func (p *Placement) Fits(pod Pod, n int32) bool {
	return p.HasRoom(pod.Class, n) && p.KeepsRules(pod, n)
}

// Put places a pod.
func (p *Placement) Put(pod Pod, n int32) {
	p.add(pod.Class, n, 1)
	if pod.From == model.None && p.Ordered(pod.Class) {
		p.order = append(p.order, Step{pod.Class, n})
	}
}

// TryPut places a missing pod of a class on a node, if it may go there.
func (p *Placement) TryPut(c, n int32) bool {
	ok := p.Missing(c) > 0 && p.Eligible(c, n) && p.Fits(NewPod(c), n)
	if ok {
		p.Put(NewPod(c), n)
	}
	return ok
}

// Lift takes a pod off a node. Unless it is Loose, it must be put back somewhere.
func (p *Placement) Lift(c, n int32) Pod {
	p.add(c, n, -1)
	return Pod{c, n}
}

func (p *Placement) add(c, n, delta int32) {
	p.apply(c, n, delta)
	p.journal = append(p.journal, change{c, n, delta})
}

func (p *Placement) apply(c, n, delta int32) {
	class := &p.Classes[c]
	used, free := p.used[int(n)*p.resources:], p.Free(n)
	for r, request := range class.Request {
		used[r], free[r] = used[r]+int64(delta)*request, free[r]-int64(delta)*request
	}
	p.heaps.touch(n)
	p.inPool[p.Nodes[n].Pool] += int(delta)
	if !class.Weightless {
		p.weighty[n] += delta
	}
	p.placed[c], p.absent = p.placed[c]+int(delta), p.absent-int(delta)
	if class.Group != model.None {
		p.members[class.Group] += int(delta)
	}
	for _, k := range class.Feeds {
		p.counters[k].add(n, delta)
	}
	held := p.held[n]
	for i := range held {
		if held[i].Class == c {
			if held[i].Count += delta; held[i].Count == 0 {
				p.held[n] = slices.Delete(held, i, i+1)
			}
			return
		}
	}
	p.held[n] = append(held, Holding{c, delta})
}

// Mark returns the present point of the journal.
func (p *Placement) Mark() Mark { return Mark{len(p.journal), len(p.order)} }

// Undo takes back every Put and Lift since a mark.
func (p *Placement) Undo(to Mark) {
	for _, last := range slices.Backward(p.journal[to.journal:]) {
		p.apply(last.class, last.node, -last.delta)
	}
	p.journal, p.order = p.journal[:to.journal], p.order[:to.order]
}

// Commit forgets the journal, which ends every mark.
func (p *Placement) Commit() { p.journal = p.journal[:0] }
