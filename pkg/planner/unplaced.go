package planner

import (
	"context"
	"fmt"
	"strings"

	"k8s.io/apimachinery/pkg/util/sets"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/certify"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/claims"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// unplaced lists the pods that some classes have left out, each with its reason.
func (p *planning) unplaced(ctx context.Context, leftOut, placed []int) []Unplaced {
	counts, members := make([]int, len(p.planned)), map[string]int{}
	for i, c := range p.planned {
		counts[i] = len(c.pods)
		members[c.group] += placed[i]
	}
	var contested []int
	hopeless := map[int]*Unplaced{}
	for _, i := range leftOut {
		if hopeless[i] = p.fitsNowhere(i, counts); hopeless[i] == nil {
			contested = append(contested, i)
		}
	}
	shortages := certify.Shortages(ctx, p.problem, contested)
	proofs := map[*certify.Witness]*Proof{}

	var unplaced []Unplaced
	for _, i := range leftOut {
		c, witness := p.planned[i], shortages[i]
		var why Unplaced
		switch {
		case hopeless[i] != nil:
			why = *hopeless[i]
		case witness != nil:
			if proofs[witness] == nil {
				proofs[witness] = p.proof(witness, counts)
			}
			why.Proof = proofs[witness]
			why.Reason = fmt.Sprintf("%s: %s compete for %s", p.sayShort(witness.Resource),
				counted(len(why.Proof.Pods), "pod"), counted(len(why.Proof.Nodes), "node"))
		case c.group != "" && members[c.group] == 0:
			why.Reason = fmt.Sprintf("found no placement for %s of its group together", counted(p.batch.Groups[c.group], "pod"))
		case c.demand != nil && len(c.demand.Follows) > 0:
			why.Reason = "found no room for it on the node of the pods that share its " + c.demand.Follows[0] + ", and it can go to no other until that is bound"
		case c.demand != nil && p.quotaOf(c) != nil:
			why.Reason = fmt.Sprintf("found no node with room that can reach one of the free %s", p.quotaOf(c).Name)
		case p.problem.Classes[i].HasRules():
			why.Reason = "found no node with room that also meets its rules about other pods"
		default:
			why.Reason = "found no room for it beside the other pods"
		}
		for _, pod := range c.pods[placed[i]:] {
			why.Pod = pod.Pod
			unplaced = append(unplaced, why)
		}
	}
	return unplaced
}

// fitsNowhere says why a class would not fit even if it were alone, or returns nil.
func (p *planning) fitsNowhere(i int, counts []int) *Unplaced {
	c, class := p.planned[i], &p.problem.Classes[i]
	// lacking counts the eligible nodes that have too little of each resource.
	lacking, largest, eligible := make([]int, len(p.resources)), make([]int64, len(p.resources)), 0
	for n := range class.Eligible.All() {
		node := &p.problem.Nodes[n]
		if node.Copies(class.Request) > 0 {
			return nil
		}
		eligible++
		for r := model.Limited; r < len(lacking); r++ {
			if largest[r] = max(largest[r], node.Capacity[r]); class.Request[r] > node.Free(r) {
				lacking[r]++
			}
		}
	}
	scarcest, short := model.PodCount, []string{}
	for r, nodes := range lacking {
		if nodes > 0 {
			short = append(short, fmt.Sprintf("%s on %d", p.sayShort(r), nodes))
		}
		// A resource that even an empty node lacks comes before one that is only used up.
		if nodes > lacking[scarcest] || nodes > 0 && class.Request[r] > largest[r] {
			scarcest = r
		}
	}
	why := &Unplaced{Proof: p.proof(&certify.Witness{
		Classes: []int{i}, Resource: scarcest, Unit: class.Request[scarcest], Need: int64(len(c.pods)),
	}, counts)}
	switch {
	case len(p.nodes) == 0:
		why.Reason = "there are no nodes"
	case c.Nodes.Len() == 0:
		why.Reason = "no node passes its filters: " + strings.Join(sets.List(c.Refusals), "; ")
	case eligible == 0:
		why.Reason = "no node meets its pod affinity or topology spread"
	default:
		why.Reason = fmt.Sprintf("it fits none of the %s that it may use: %s", counted(eligible, "node"), strings.ReplaceAll(strings.Join(short, ", "), ", too little ", ", "))
	}
	return why
}

// sayShort is like "too little cpu".
func (p *planning) sayShort(r int) string {
	if stock := p.stockAt(r); stock != nil && strings.Contains(string(stock.Name), " ") {
		return "too few " + string(stock.Name)
	}
	return "too little " + string(p.resources[r])
}

// quotaOf returns a stock of a class's that is not any one node's, or nil.
func (p *planning) quotaOf(c *class) *claims.Stock {
	for _, stock := range p.inventory.Stocks {
		if stock.Topology != nil && stock.Request(c.demand) > 0 {
			return stock
		}
	}
	return nil
}

func counted(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", count, noun)
}
