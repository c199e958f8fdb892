package planner

import (
	"context"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
)

var kindNames = [model.Kinds]string{
	model.SoftTaint:       "PreferNoSchedule",
	model.NodeAffinity:    "nodeAffinity",
	model.PodAffinity:     "podAffinity",
	model.PodAntiAffinity: "podAntiAffinity",
	model.Spread:          "topologySpread",
	model.DefaultSpread:   "defaultSpread",
}

// Judge returns Result.Preferences for a placement of the batch that was made some
// other way, so that the two can be compared. The snapshot must be as Plan would need
// it, with none of the batch placed. Pods that Plan would not model are left out.
func Judge(ctx context.Context, profile framework.Framework, batch Batch, placements []Placement, slots [][]Slot) ([]Preference, error) {
	p, err := newPlanning(ctx, profile, batch, Options{})
	if err != nil {
		return nil, err
	}
	p.build(ctx)
	return p.judge(placements, slots), ctx.Err()
}

// seat is one placed pod.
type seat struct {
	pod *v1.Pod
	placement.Step
}

func (p *planning) judge(placements []Placement, slots [][]Slot) (preferences []Preference) {
	if !slices.ContainsFunc(p.problem.Classes, func(class model.Class) bool { return len(class.Likings)+len(class.Stakes) > 0 }) {
		return nil
	}
	seats, placed := p.seats(placements, slots), placement.New(p.problem)
	for _, s := range seats {
		placed.Put(placement.NewPod(s.Class), s.Node)
	}
	judge := objective.NewJudge(placed)
	for _, s := range seats {
		verdict := judge.Verdict(s.Class, s.Node)
		for kind, has := range verdict.Has {
			if has {
				preferences = append(preferences, Preference{s.pod, kindNames[kind], !verdict.Unmet[kind]})
			}
		}
	}
	return preferences
}

func (p *planning) seats(placements []Placement, slots [][]Slot) (seats []seat) {
	sit := func(pod *v1.Pod, class int, node string, count int) {
		if n, ok := p.nodeNamed(node); ok {
			seats = append(seats, slices.Repeat([]seat{{pod, placement.Step{Class: int32(class), Node: n}}}, count)...)
		}
	}
	classOf := make(map[types.UID]int, len(p.batch.Pods))
	for i, c := range p.planned {
		for _, pod := range c.pods {
			classOf[pod.UID] = i
		}
		if c.standing.expected && c.expected < len(slots) {
			for _, slot := range slots[c.expected] {
				sit(p.batch.Expected[c.expected].Template, i, slot.Node, slot.Count)
			}
		}
	}
	for _, placed := range placements {
		if class, planned := classOf[placed.Pod.UID]; planned {
			sit(placed.Pod, class, placed.Node, 1)
		}
	}
	return seats
}
