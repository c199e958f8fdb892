package planner

import (
	"context"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/search"
)

// result names the pods and nodes of a plan. Of a class, the pods that arrived
// earliest are the ones placed.
func (p *planning) result(ctx context.Context, plan *search.Plan) *Result {
	result := &Result{Slots: make([][]Slot, len(p.batch.Expected))}
	placed := make([]int, len(p.planned))
	waiting := make([][]Pod, len(p.planned))
	for i, c := range p.planned {
		for _, share := range plan.Shares[i] {
			placed[i] += share.Count
			if c.standing.expected {
				result.Slots[c.expected] = append(result.Slots[c.expected], Slot{p.nodeName(share.Node), share.Count})
			}
		}
		if !c.standing.expected {
			waiting[i] = p.currentLeading(c.pods[:placed[i]])
		}
	}
	for _, step := range plan.Order {
		if pods := waiting[step.Class]; len(pods) > 0 {
			result.Placements = append(result.Placements, Placement{pods[0].Pod, p.nodeName(step.Node), true, int(step.Class)})
			waiting[step.Class] = pods[1:]
		}
	}
	for i, pods := range waiting {
		if len(pods) > 0 {
			result.Placements = append(result.Placements, p.deal(i, pods, plan.Shares[i])...)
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
	result.Unplaced = p.unplaced(ctx, leftOut, placed)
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
