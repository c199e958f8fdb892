package planner

import (
	"fmt"
	"math"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/certify"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/search"
)

// certify sets the peak, its bounds and its promise.
func (p *planning) certify(result *Result, plan *search.Plan, placed []int) {
	result.Resource, result.Peak, result.LowerBound = p.resources[plan.Resource], plan.Peak.Float(), plan.Floor.Peak.Float()
	if result.Optimal = plan.Peak.Compare(plan.Floor.Peak) == 0; result.Optimal {
		result.LowerBound = result.Peak
	}
	result.PreferredBound = min(result.Peak, max(result.LowerBound, plan.Preferred.Float()))
	result.PeakWithoutPreferences = min(result.Peak, plan.Careless.Float())
	for _, reached := range plan.Stages {
		result.Stages = append(result.Stages, Stage{reached.Stage, reached.Placed, reached.Peak.Float()})
	}
	if plan.Floor.Witness == nil {
		result.Promise = Promise{Kind: "none", Text: "no promise: no pod was placed", Method: plan.Offer.Method}
		return
	}
	result.Bound = p.proof(plan.Floor.Witness, placed)
	result.Promise = p.promise(result, plan, placed)
}

// promise names the theorem whose guarantee the plan meets. Its slack is the gap to the
// highest proved floor, which no theorem's slack is below.
func (p *planning) promise(result *Result, plan *search.Plan, placed []int) Promise {
	promise := Promise{Kind: "none", Method: plan.Offer.Method}
	if result.Optimal {
		promise.Kind, promise.Text = "optimal", "optimal: the peak meets its lower bound"
		return promise
	}
	gap := max(0, result.Peak-max(result.LowerBound, plan.Offer.Refuted))
	promise.Text = fmt.Sprintf("at most %s above the optimum", points(gap))
	if refuted := math.Floor(plan.Offer.Refuted*1000) / 10; refuted > 100*result.LowerBound+0.1 {
		// Without this the gap would seem to contradict the lower bound.
		promise.Text += fmt.Sprintf(" (a search has ruled out less than %.1f%%)", refuted)
	}
	switch plan.Offer.Kept(p.problem, placed, result.Peak) {
	case certify.TwoSizes:
		promise.Kind, promise.Slack = "two-sizes", gap
	case certify.AnySizes:
		promise.Kind, promise.Slack = "any-sizes", gap
	case certify.NoPromise:
	}
	if plan.Peak.Compare(plan.Preferred) <= 0 {
		promise.Text = "optimal on the nodes that the pods prefer, and " + promise.Text + " on all nodes"
	}
	if len(p.problem.Packed) > 0 {
		promise.Text += "; packedResources rank above the peak"
	}
	if plan.Weightless {
		promise.Text += "; the peak is on a node whose new pods request no " + p.balancedNames()
	}
	return promise
}

func (p *planning) balancedNames() string {
	if p.options.Resource == "" {
		return "cpu or memory"
	}
	return string(p.options.Resource)
}

// points prints a share in percentage points, rounded up so that "at most" stays true.
func points(share float64) string {
	return fmt.Sprintf("%.2f points", max(0, math.Ceil(share*10000-1e-6)/100))
}

// proof names the pods and nodes of a witness about counts[i] pods of each class.
func (p *planning) proof(witness *certify.Witness, counts []int) *Proof {
	proof := &Proof{Resource: p.resources[witness.Resource], Unit: witness.Unit, Need: witness.Need, Have: witness.Have}
	var eligible []*model.NodeSet
	claimed := p.stockAt(witness.Resource) != nil
	for _, i := range slices.Sorted(slices.Values(witness.Classes)) {
		if c := p.planned[i]; c.standing.expected {
			proof.Expected += counts[i]
		} else {
			for _, pod := range c.pods[:counts[i]] {
				if proof.Pods = append(proof.Pods, pod.Pod); claimed {
					proof.Requests = append(proof.Requests, p.problem.Classes[i].Request[witness.Resource])
				}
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
		if largest = max(largest, p.problem.Nodes[n].Capacity[witness.Resource]); claimed {
			proof.Free = append(proof.Free, p.problem.Nodes[n].Free(witness.Resource))
		}
	}
	proof.Nodes = p.namesOf(nodes)
	if perNode := largest / proof.Unit; perNode > 0 {
		proof.MoreNodes = int((proof.Need - proof.Have + perNode - 1) / perNode)
	}
	return proof
}
