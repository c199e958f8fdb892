package placement

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// Sequencer looks for an order in which given placements pass their rules.
type Sequencer struct {
	problem *model.Problem
	// counters are at their base between calls.
	counters []counter
	order    []Step
	work     int
}

// NewSequencer returns a sequencer for a problem.
func NewSequencer(p *model.Problem) *Sequencer {
	return &Sequencer{problem: p, counters: newCounters(p)}
}

func (q *Sequencer) push(step Step) bool {
	// A step costs about as much as a look at this many nodes.
	q.work += 4
	if !mayFollow(q.problem, q.counters, q.order, step) {
		return false
	}
	q.count(step, 1)
	q.order = append(q.order, step)
	return true
}

func (q *Sequencer) popTo(length int) {
	for _, step := range q.order[length:] {
		q.count(step, -1)
	}
	q.order = q.order[:length]
}

func (q *Sequencer) count(step Step, delta int32) {
	for _, k := range q.problem.Classes[step.Class].Feeds {
		q.counters[k].add(step.Node, delta)
	}
}

// valid reports whether the steps pass in the order given.
func (q *Sequencer) valid(steps []Step) bool {
	defer q.popTo(0)
	return !slices.ContainsFunc(steps, func(step Step) bool { return !q.push(step) })
}

// Arrange tries every order of at most 64 steps, in which equal steps are adjacent.
// It gives up after so much work, and returns what it has done.
func (q *Sequencer) Arrange(steps []Step, stop int) (order []Step, ok bool, work int) {
	defer q.popTo(0)
	q.work = 0
	deadEnds := map[uint64]bool{}
	var extend func(taken uint64) bool
	extend = func(taken uint64) bool {
		length := len(q.order)
		if length == len(steps) || deadEnds[taken] || q.work > stop {
			return length == len(steps)
		}
		for i, step := range steps {
			twinWaits := i > 0 && steps[i-1] == step && taken&(1<<(i-1)) == 0
			if taken&(1<<i) != 0 || twinWaits || !q.push(step) {
				continue
			}
			if extend(taken | 1<<i) {
				return true
			}
			q.popTo(length)
		}
		deadEnds[taken] = true
		return false
	}
	ok = extend(0)
	return slices.Clone(q.order), ok, q.work
}

// LeadWith moves a step of class c to the head of order, if the rules allow it.
func LeadWith(p *model.Problem, order []Step, c int32) []Step {
	const mostTries = 8
	q, tries := NewSequencer(p), 0
	for i, step := range order {
		if step.Class != c || tries == mostTries {
			continue
		}
		tries++
		if moved := slices.Concat(order[i:i+1], order[:i], order[i+1:]); q.valid(moved) {
			return moved
		}
	}
	return order
}
