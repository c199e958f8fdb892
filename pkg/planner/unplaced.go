package planner

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"k8s.io/apimachinery/pkg/util/sets"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/nodeaffinity"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/nodeunschedulable"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/certify"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/claims"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// unplaced lists the pods that some classes have left out, each with its reason.
func (p *planning) unplaced(ctx context.Context, leftOut, placed []int, shares [][]model.Share) []Unplaced {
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
	after := sync.OnceValue(func() *aftermath { return newAftermath(p.problem, shares) })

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
			if rules := rulesOf(p.problem, i); len(rules) > 0 {
				why.Reason += " that meets " + strings.Join(rules, " and ")
			}
		case c.demand != nil && len(c.demand.Follows) > 0:
			why.Reason = "found no room for it on the node of the pods that share its " + c.demand.Follows[0] + ", and it can go to no other until that is bound"
		case c.demand != nil && p.quotaOf(c) != nil:
			why.Reason = fmt.Sprintf("found no node with room that can reach one of the free %s", p.quotaOf(c).Name)
		default:
			why.Reason = "found no room for it beside the other pods"
			if class := &p.problem.Classes[i]; class.HasRules() || len(class.Narrowed) > 0 {
				why.Reason = cmp.Or(sayRules(after().obstacles(i)), why.Reason+sayNarrowed(class))
			}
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
	switch absent := p.absentResources(class); {
	case len(p.nodes) == 0:
		why.Reason = "there are no nodes"
	case len(absent) > 0:
		why.Reason = "no node has any " + strings.Join(absent, " or ")
	case c.Nodes.Len() == 0:
		why.Reason = "no node passes its filters: " + strings.Join(refusalsOf(c), "; ")
	case eligible == 0:
		why.Reason = "no node meets " + strings.Join(class.Narrowed, " and ")
	case largest[scarcest] == 0 && scarcest != model.PodCount:
		why.Reason = fmt.Sprintf("no node that it may use has any %s%s", p.resources[scarcest], sayNarrowed(class))
	case eligible == 1:
		why.Reason = "it does not fit the one node that it may use: " + strings.ReplaceAll(sayAll(short), " on 1", "") + sayNarrowed(class)
	default:
		why.Reason = fmt.Sprintf("it fits none of the %d nodes that it may use: %s%s", eligible, sayAll(short), sayNarrowed(class))
	}
	return why
}

func sayAll(short []string) string {
	return strings.ReplaceAll(strings.Join(short, ", "), ", too little ", ", ")
}

// absentResources names what a class requests and no node has.
func (p *planning) absentResources(class *model.Class) (absent []string) {
	for r := model.Limited; r < len(class.Request); r++ {
		if class.Request[r] > 0 && r != model.PodCount && !slices.ContainsFunc(p.problem.Nodes, func(n model.Node) bool { return n.Capacity[r] > 0 }) {
			name := string(p.resources[r])
			if stock := p.stockAt(r); stock != nil && !stock.Devices {
				// Volumes that are bound are not in stock.
				name = "free " + name
			}
			absent = append(absent, name)
		}
	}
	return absent
}

// refusalsOf leaves out, for a daemon, what the nodes that it is not meant for have said.
func refusalsOf(c *class) []string {
	all := sets.List(c.Refusals)
	own := slices.DeleteFunc(slices.Clone(all), func(reason string) bool {
		return reason == nodeaffinity.ErrReasonPod || reason == nodeunschedulable.ErrReasonUnschedulable || strings.Contains(reason, "untolerated taint")
	})
	if c.standing.daemon && len(own) > 0 {
		return own
	}
	return all
}

// sayRules is empty if there are none.
func sayRules(rules []string) string {
	if len(rules) == 0 {
		return ""
	}
	return "found no node with room that also meets " + strings.Join(rules, " and ")
}

// sayNarrowed continues a reason with the rules that have cost a class other nodes, if any have.
func sayNarrowed(class *model.Class) string {
	if len(class.Narrowed) == 0 {
		return ""
	}
	return "; other nodes are ruled out by " + strings.Join(class.Narrowed, " and ")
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
