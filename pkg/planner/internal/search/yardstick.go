package search

import (
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/construct"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// yardstick is the batch placed one pod at a time. That is dear, so it is done only
// when it is asked for, and once.
type yardstick struct {
	of   stage.Stage
	done *placement.Placement
}

func newYardstick(s stage.Stage) *yardstick { return &yardstick{of: s} }

func (y *yardstick) placement() *placement.Placement {
	if y.done == nil {
		y.done = placement.New(y.of.Problem)
		construct.OneByOne(stage.Stage{Placement: y.done, Gauge: y.of.Gauge, Work: y.of.Work}, 0)
	}
	return y.done
}

// isCheap reports whether the yardstick is worth having only as one more start.
func (y *yardstick) isCheap() bool {
	const mostPods = 2000
	_, pods := y.of.Placeable()
	return y.done != nil || pods <= mostPods
}

func (y *yardstick) bands() []objective.Band {
	if !objective.NeedsBands(y.of.Problem) {
		return nil
	}
	return objective.Bands(y.placement())
}

// ceiling is what each kind of preference costs one pod at a time, or nil if no two can conflict.
func (y *yardstick) ceiling(bands []objective.Band) *objective.Parts {
	if !y.of.Goal.HasCosts() || !objective.MayConflict(y.of.Problem) {
		return nil
	}
	return new(objective.New(y.placement(), objective.Aims{Preferences: true, Bands: bands}).Parts())
}

// isBeaten reports whether the yardstick has been made, and s has placed more pods.
func (y *yardstick) isBeaten(s stage.Stage) bool {
	return y.done != nil && podsIn(y.done.Counts()) < podsIn(s.Counts())
}

func podsIn(counts []int) (pods int) {
	for _, count := range counts {
		pods += count
	}
	return pods
}
