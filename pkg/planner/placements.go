package planner

import (
	"context"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/search"
)

// placements names the real pods of a plan. Of a class, the pods that arrived
// earliest are the ones placed.
func (p *planning) placements(plan *search.Plan) (placements []Placement) {
	waiting := make([][]Pod, len(p.planned))
	for i, c := range p.planned {
		if !c.standing.expected {
			waiting[i] = p.currentLeading(c.pods[:podsIn(plan.Shares[i])])
		}
	}
	for _, step := range plan.Order {
		if pods := waiting[step.Class]; len(pods) > 0 {
			placements = append(placements, Placement{pods[0].Pod, p.nodeName(step.Node), true, int(step.Class)})
			waiting[step.Class] = pods[1:]
		}
	}
	for i, pods := range waiting {
		if len(pods) > 0 {
			placements = append(placements, p.deal(i, pods, plan.Shares[i])...)
		}
	}
	return placements
}

func podsIn(shares []model.Share) (pods int) {
	for _, share := range shares {
		pods += share.Count
	}
	return pods
}

// result says what becomes of the other pods, and what is proved.
func (p *planning) result(ctx context.Context, plan *search.Plan, placements []Placement) *Result {
	result := &Result{Placements: placements, Slots: make([][]Slot, len(p.batch.Expected))}
	placed := make([]int, len(p.planned))
	for i, c := range p.planned {
		placed[i] = podsIn(plan.Shares[i])
		for j := 0; c.standing.expected && j < len(plan.Shares[i]); j++ {
			share := plan.Shares[i][j]
			result.Slots[c.expected] = append(result.Slots[c.expected], Slot{p.nodeName(share.Node), share.Count})
		}
	}
	for _, c := range p.classes {
		for i := 0; c.Unplannable != "" && i < len(c.pods); i++ {
			result.Unplanned = append(result.Unplanned, Unplanned{c.pods[i].Pod, c.Unplannable})
		}
	}
	var leftOut []int
	for i, c := range p.planned {
		switch {
		case placed[i] >= len(c.pods):
		case p.outranksNominees(i):
			for _, pod := range c.pods[placed[i]:] {
				result.Unplanned = append(result.Unplanned, Unplanned{pod.Pod, "it may take the room of a nominated pod of lower priority"})
			}
		default:
			leftOut = append(leftOut, i)
		}
	}
	result.Unplaced = p.unplaced(ctx, leftOut, placed, plan.Shares)
	p.certify(result, plan, placed)
	result.Preferences = p.judge(result.Placements, result.Slots)
	return result
}

func (p *planning) currentLeading(pods []Pod) []Pod {
	if at := slices.IndexFunc(pods, p.isCurrent); at > 0 {
		return slices.Concat(pods[at:at+1], pods[:at], pods[at+1:])
	}
	return pods
}

// deal gives each pod of a class a node: its earlier one, if that is still to be had.
func (p *planning) deal(class int, pods []Pod, shares []model.Share) []Placement {
	left := make(map[string]int, len(shares))
	for _, share := range shares {
		left[p.nodeName(share.Node)] = share.Count
	}
	placements := make([]Placement, len(pods))
	for i, pod := range pods {
		if placements[i] = (Placement{Pod: pod.Pod, Class: class}); left[pod.Node] > 0 {
			placements[i].Node = pod.Node
			left[pod.Node]--
		}
	}
	for i := range placements {
		for placements[i].Node == "" {
			if node := p.nodeName(shares[0].Node); left[node] > 0 {
				placements[i].Node = node
				left[node]--
			} else {
				shares = shares[1:]
			}
		}
	}
	return placements
}
