package improve

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/budget"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// mostEnumerated is the largest batch, in pods that fit somewhere, to enumerate.
const mostEnumerated = 24

// mostArranging is the work allowed for finding one order.
const mostArranging = 1_000_000

// enumeration is a branch and bound over every placement of a small batch.
type enumeration struct {
	stage.Stage
	// pods has each pod's class. Equal pods are adjacent, and take their nodes in
	// increasing order.
	pods  []int32
	nodes [][]int32
	// rest has, for each index of pods, the least that the pods from there on can cost.
	rest      []objective.Price
	sequencer *placement.Sequencer
	steps     []placement.Step
	allowance budget.Allowance

	best      placement.Layout
	bestScore objective.Score
}

// IsSmall reports whether Enumerate takes a batch on.
func IsSmall(p *model.Problem) bool {
	_, pods := p.Placeable()
	return pods <= mostEnumerated
}

// Enumerate replaces the layout by the optimum, if the batch is small enough to
// search in full, or else by any better layout that it meets.
func Enumerate(s stage.Stage) {
	if !IsSmall(s.Problem) {
		return
	}
	e := enumeration{Stage: s, nodes: make([][]int32, len(s.Classes)), sequencer: placement.NewSequencer(s.Problem), best: s.Save(), bestScore: s.Goal.Score()}
	// Stranded pods are worth more effort than a lower peak.
	if e.allowance = s.Work.Allow(20_000_000); s.Complete() {
		e.allowance = s.Work.Allow(1_000_000)
	}
	s.Clear()
	for _, c := range slices.Concat(s.ByRank...) {
		e.pods = append(e.pods, slices.Repeat([]int32{c}, s.Classes[c].Count)...)
		for n := range s.NodesOf(c) {
			if s.Work.Spend(1); s.HasRoom(c, n) {
				e.nodes[c] = append(e.nodes[c], n)
			}
		}
	}
	e.rest = make([]objective.Price, len(e.pods)+1)
	for i, c := range slices.Backward(e.pods) {
		e.rest[i] = e.rest[i+1].Plus(s.Goal.CostFloor(c))
	}
	empty := s.Goal.Score()
	clear(empty.Short)
	empty.Excess = 0
	e.branch(0, 0, empty)
	s.Restore(e.best)
}

// branch decides pods[i:]. Pod i takes one of its nodes from index from on. score is
// that of the pods before it, with none of the others counted as missing.
func (e *enumeration) branch(i, from int, score objective.Score) {
	hope := score
	hope.Costs = score.Costs.Plus(e.rest[i])
	if e.Work.Spend(8); !e.allowance.Left() || !hope.Beats(&e.bestScore) || e.Work.Cancelled() {
		return
	}
	if i == len(e.pods) {
		e.consider()
		return
	}
	c := e.pods[i]
	for at := from; at < len(e.nodes[c]) && e.allowance.Left(); at++ {
		n := e.nodes[c][at]
		if e.Work.Spend(1); !e.HasRoom(c, n) || e.Clashes(c, n) {
			continue
		}
		start, steps, with, next := e.Mark(), e.steps, score, 0
		with.Costs = score.Costs.Plus(e.Goal.Cost(c, n))
		// As if lifted, so that it takes no step: the order is found at the end.
		e.Put(placement.Pod{Class: c, From: n}, n)
		if e.Ordered(c) {
			e.steps = append(e.steps, placement.Step{Class: c, Node: n})
		}
		if load, _ := e.Load(n); !e.Classes[c].Weightless {
			with.Peak = score.Peak.Max(load)
		}
		if e.Missing(c) > 0 {
			next = at
		}
		e.branch(i+1, next, with)
		e.steps = steps
		e.Undo(start)
	}
	// Leaving this pod out leaves out the rest of its class.
	if score.Short = slices.Clone(score.Short); e.allowance.Left() {
		e.Goal.LeaveOut(score.Short, c)
		e.branch(i+e.Missing(c), 0, score)
	}
}

// consider keeps the layout if it beats the best, and its groups and order hold.
func (e *enumeration) consider() {
	if !e.GroupsHold() {
		return
	}
	e.Work.Spend(len(e.Nodes) / 2)
	if score := e.Goal.Score(); score.Beats(&e.bestScore) {
		order, ok, work := e.sequencer.Arrange(e.steps, mostArranging)
		if e.Work.Spend(work); ok {
			e.best, e.bestScore = placement.Layout{Shares: e.Shares(), Order: order}, score
		}
	}
}
