package planner

import (
	"fmt"
	"math"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/bound"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/pack"
)

// certify sets the peak, its bound and its promise.
func (p *planning) certify(result *Result, plan *pack.Plan, placed []int) {
	added := map[int32]int64{}
	for i, shares := range plan.Shares {
		for _, share := range shares {
			added[share.Node] += int64(share.Count) * p.problem.Classes[i].Size()
		}
	}
	peak, sizedPeak := model.Empty, model.Empty
	for n, load := range added {
		node := &p.problem.Nodes[n]
		share := model.RatioOf(node.Used[model.Balanced]+load, node.Capacity[model.Balanced])
		if peak.Less(share) {
			peak = share
		}
		if load > 0 && sizedPeak.Less(share) {
			sizedPeak = share
		}
	}
	result.Peak, result.LowerBound = peak.Float(), plan.Floor.Peak.Float()
	if result.Optimal = peak.Compare(plan.Floor.Peak) == 0; result.Optimal {
		result.LowerBound = result.Peak
	}
	if plan.Floor.Witness == nil {
		result.Promise = Promise{Kind: "none", Text: "no promise: no pod was placed", Method: plan.Promise.Method}
		return
	}
	result.Bound = p.proof(plan.Floor.Witness, placed)
	result.Promise = p.promise(result, plan.Promise, placed, sizedPeak.Less(peak))
}

var methodNames = map[string]string{
	"lazy":     "the lazy local search",
	"lst":      "Lenstra-Shmoys-Tardos rounding",
	"matching": "the matching",
	"exact":    "the flow for one size",
	"flow":     "rounding the flow",
}

// promise checks the plan against what its algorithm guarantees. The guarantee is
// about one resource, so the plan may have had to give it up for another.
// With weightless, only pods that request none of it went to a node at the peak.
func (p *planning) promise(result *Result, offered pack.Promise, placed []int, weightless bool) Promise {
	// largestPod is the greatest share that one pod takes of a node that may hold it.
	smallestNode, largestPod := math.Inf(1), 0.0
	for i, class := range p.problem.Classes {
		for j := 0; placed[i] > 0 && class.Size() > 0 && j < len(class.Pools); j++ {
			node := p.problem.Pools[class.Pools[j]].Nodes[0]
			capacity := float64(p.problem.Nodes[node].Capacity[model.Balanced])
			smallestNode, largestPod = min(smallestNode, capacity), max(largestPod, float64(class.Size())/capacity)
		}
	}
	within := func(slack float64) (float64, bool) {
		ceiling := offered.Guess + slack
		return ceiling - offered.Floor, result.Peak <= ceiling+1e-12
	}
	promise := Promise{Method: offered.Method}
	method, optimum := methodNames[offered.Method], "the optimum"
	if offered.Rounded {
		optimum += " for pods rounded up to the two named sizes"
	}
	slack, holds := within(float64(offered.Slack) / smallestNode)
	loose, holdsLoosely := within(largestPod)
	if !holdsLoosely {
		// The solver's slack is one amount for all nodes, even those too small for that pod.
		loose, holdsLoosely = within(float64(offered.Big) / smallestNode)
	}
	switch {
	case result.Optimal:
		promise.Kind, promise.Text = "optimal", "optimal: the peak meets its lower bound"
		if offered.Method != "flow" && offered.Slack > 0 {
			promise.Text += fmt.Sprintf("; %s promised at most %s above it", method, points(slack))
		}
	case holds && offered.TwoSizes:
		promise.Kind, promise.Slack = "two-sizes", slack
		promise.Text = fmt.Sprintf("at most %s above %s, by %s", points(slack), optimum, method)
	case holdsLoosely:
		promise.Kind, promise.Slack = "any-sizes", loose
		promise.Text = fmt.Sprintf("at most %s, the largest pod, above %s", points(loose), optimum)
	case weightless:
		promise.Kind = "none"
		promise.Text = fmt.Sprintf("no promise: the peak is on a node whose new pods request no %s", result.Resource)
	default:
		promise.Kind = "none"
		promise.Text = fmt.Sprintf("no promise: constraints other than room for %s decide the peak", result.Resource)
	}
	return promise
}

// points prints a share in percentage points, rounded up so that "at most" stays true.
func points(share float64) string {
	return fmt.Sprintf("%.1f points", max(0, math.Ceil(share*1000-1e-6)/10))
}

// proof names the pods and nodes of a witness about counts[i] pods of each class.
func (p *planning) proof(witness *bound.Witness, counts []int) *Proof {
	proof := &Proof{Resource: p.resources[witness.Resource], Unit: witness.Unit, Need: witness.Need, Have: witness.Have}
	var eligible []*model.NodeSet
	for _, i := range slices.Sorted(slices.Values(witness.Classes)) {
		if c := p.planned[i]; c.standing.expected {
			proof.Expected += counts[i]
		} else {
			for _, pod := range c.pods[:counts[i]] {
				proof.Pods = append(proof.Pods, pod.Pod)
			}
		}
		eligible = append(eligible, p.problem.Classes[i].Eligible)
	}
	nodes := eligible[0]
	if len(eligible) > 1 {
		nodes = model.Union(len(p.nodes), eligible)
	}
	var largest int64
	for n := range nodes.All() {
		largest = max(largest, p.problem.Nodes[n].Capacity[witness.Resource])
	}
	proof.Nodes = p.namesOf(nodes)
	if perNode := largest / proof.Unit; perNode > 0 {
		proof.MoreNodes = int((proof.Need - proof.Have + perNode - 1) / perNode)
	}
	return proof
}
