package certify

import (
	"math"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// Offer is what a theorem says about one resource: a schedule exists, side constraints
// aside, with no node more than Slack above the share Guess. A plan that is as good as
// that schedule has its guarantee.
type Offer struct {
	// Method is the algorithm whose schedule the plan comes from, or Flow.
	Method   string
	Resource int
	Guess    float64
	// Refuted is a peak that the solver has proved to be too low for the true pods, or zero.
	Refuted float64
	// Slack and Big, the greatest size, are amounts of Resource.
	Slack, Big int64
	// TwoSizes is set when the paper's theorem gave Slack.
	TwoSizes bool
}

// Flow is the method of an offer that rests on the floor alone.
const Flow = "flow"

// Offer returns what the floor alone lets one check, for the pods that it is about.
func (floor *Floor) Offer(p *model.Problem, counts []int) Offer {
	offer := Offer{Method: Flow, Resource: floor.Leading, Guess: floor.Peak.Float()}
	for c, count := range counts {
		if count > 0 {
			offer.Big = max(offer.Big, p.Classes[c].Request[offer.Resource])
		}
	}
	offer.Slack = offer.Big
	return offer
}

// Promise is the theorem whose guarantee a plan meets.
type Promise int

// The promises, from the weakest.
const (
	NoPromise Promise = iota
	// AnySizes is the largest pod above the optimum.
	AnySizes
	// TwoSizes is the paper's slack above it.
	TwoSizes
)

// Kept checks a plan's peak against an offer. The theorems are about one resource, so
// the plan may have had to give them up for another, for a rule or for a preference.
func (o *Offer) Kept(p *model.Problem, counts []int, peak float64) Promise {
	// largestPod is the greatest share that one pod takes of a node that may hold it.
	smallestNode, largestPod := math.Inf(1), 0.0
	for c, count := range counts {
		class := &p.Classes[c]
		for i := 0; count > 0 && i < len(class.Pools); i++ {
			pool := &p.Pools[class.Pools[i]]
			for _, r := range p.Balanced {
				if capacity := float64(pool.LeastCapacity[r]); class.Request[r] > 0 {
					if largestPod = max(largestPod, float64(class.Request[r])/capacity); r == o.Resource {
						smallestNode = min(smallestNode, capacity)
					}
				}
			}
		}
	}
	within := func(slack float64) bool { return peak <= o.Guess+slack+1e-12 }
	switch {
	case o.TwoSizes && within(float64(o.Slack)/smallestNode):
		return TwoSizes
	// The solver's slack is one amount for all nodes, even those too small for the largest pod.
	case within(max(largestPod, float64(o.Big)/smallestNode)):
		return AnySizes
	}
	return NoPromise
}
