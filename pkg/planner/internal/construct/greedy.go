// Package construct has the stages that make a placement from nothing: greedy passes,
// a pass in order of arrival, the linear relaxation, and the solver's schedules.
package construct

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/certify"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// Greedy brings each class up to its count, in the order given, with each pod on its
// cheapest node. A class with quotas fills those before it looks at its other pools,
// unless it has rules or wishes about other pods, of which a flow knows nothing.
func Greedy(s stage.Stage, classes []int32, counts []int, quotas [][]certify.Quota) {
	chooser := s.Goal.With(func(aims *objective.Aims) { aims.Afresh = true }).NewChooser(s.Work, true)
	place := func(c int32, most int, pools []int32) {
		s.PlaceUpTo(c, min(most, counts[c]-s.Placed(c)), func(pod placement.Pod) int32 { return chooser.Cheapest(pod, pools) })
	}
	for c := range s.Wanting(classes) {
		class := &s.Classes[c]
		if quotas != nil && !s.Ordered(c) && (len(class.Stakes) == 0 || !s.Goal.HasCosts()) {
			for _, quota := range quotas[c] {
				place(c, quota.Count, []int32{quota.Pool})
			}
		}
		place(c, counts[c], class.Pools)
	}
	s.DropShortGroups(classes)
}

// LeadersFirst puts the classes that are hard to move later before the rest: the
// ordered ones, and those that others want to be beside. Each is followed by those
// that must join it, while its nodes are cool. It returns nil if there are none.
func LeadersFirst(s stage.Stage) []int32 {
	var classes []int32
	listed := make([]bool, len(s.Classes))
	var list func(c int32)
	list = func(c int32) {
		if listed[c] {
			return
		}
		listed[c], classes = true, append(classes, c)
		for _, k := range s.Classes[c].Feeds {
			for _, follower := range s.Followers[k] {
				list(follower)
			}
		}
	}
	attracts := func(stake model.Stake) bool { return stake.Counted && s.Wishes[stake.Wish].Kind == model.PodAffinity }
	for _, c := range s.BiggestFirst {
		if class := &s.Classes[c]; s.Ordered(c) && (len(class.Needs) == 0 || class.MayFound) || slices.ContainsFunc(class.Stakes, attracts) {
			list(c)
		}
	}
	if len(classes) == 0 && !slices.ContainsFunc(s.BiggestFirst, s.Ordered) {
		return nil
	}
	for _, c := range s.BiggestFirst {
		list(c)
	}
	return classes
}
