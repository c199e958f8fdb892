package planner

import (
	"cmp"
	"context"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/sets"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/claims"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/search"
)

// readClaims gives a demand to each pod that has claims, and nil to the rest. pods has
// the batch's real pods and then its templates.
func (p *planning) readClaims(pods []*v1.Pod, standings []standing) []*claims.Demand {
	var having []int
	for i, pod := range pods {
		if claims.Has(p.profile, pod) {
			having = append(having, i)
		}
	}
	slices.SortStableFunc(having, func(a, b int) int { return standings[a].compare(standings[b]) })
	claimants := make([]claims.Claimant, len(having))
	for at, i := range having {
		if claimants[at] = (claims.Claimant{Pod: pods[i], Count: 1}); standings[i].expected {
			expected := p.batch.Expected[i-len(p.batch.Pods)]
			claimants[at] = claims.Claimant{Pod: pods[i], Count: expected.Count, Expected: true, Templates: expected.ClaimTemplates}
		}
	}
	var read []*claims.Demand
	p.inventory, read = claims.Read(p.profile, p.nodes, claimants)
	demands := make([]*claims.Demand, len(pods))
	for at, i := range having {
		demands[i] = read[at]
	}
	return demands
}

// countClaims makes stocks of what the classes claim, and sends the classes whose claims
// cannot be counted down the ordinary path.
func (p *planning) countClaims(ctx context.Context) {
	var demands []*claims.Demand
	var counts []int
	for _, c := range p.classes {
		if c.demand != nil {
			demands, counts = append(demands, c.demand), append(counts, p.sizeOf(c))
		}
	}
	p.inventory.Count(ctx, demands, counts, p.options.packed(), p.options.Resource)
	for _, c := range p.classes {
		if c.demand != nil {
			c.Unplannable = cmp.Or(c.Unplannable, c.demand.Uncounted)
		}
	}
}

func (p *planning) sizeOf(c *class) int {
	if c.standing.expected {
		return p.batch.Expected[c.expected].Count
	}
	return len(c.pods)
}

func (p *planning) seatsOf(placements []Placement) []claims.Seat {
	seats := make([]claims.Seat, len(placements))
	for i, placement := range placements {
		if seats[i].Demand = p.planned[placement.Class].demand; seats[i].Demand != nil {
			seats[i].Node, _ = p.nodeNamed(placement.Node)
		}
	}
	return seats
}

// inClaimOrder gives a place in the order to the pods that could take a device or a
// volume which only another pod of their node can use.
func (p *planning) inClaimOrder(placements []Placement) []Placement {
	choice := p.inventory.Choice(p.seatsOf(placements))
	var ruled, free []Placement
	var choosing []int
	for i, placement := range placements {
		switch {
		case placement.Ordered:
			ruled = append(ruled, placement)
		case choice[i] > 0:
			choosing = append(choosing, i)
		default:
			free = append(free, placement)
		}
	}
	slices.SortStableFunc(choosing, func(a, b int) int { return choice[a] - choice[b] })
	for _, i := range choosing {
		placements[i].Ordered = true
		ruled = append(ruled, placements[i])
	}
	return append(ruled, free...)
}

// keepsClaims holds a plan against upstream's own code for devices and volumes. If the
// plan fails, it takes the offending classes out of the batch, and after a few rounds all that could offend.
func (p *planning) keepsClaims(ctx context.Context, plan *search.Plan, placements []Placement, round int) bool {
	const lastRound = 2
	var offenders []*class
	for _, i := range slices.Concat(p.inventory.Replay(ctx, p.seatsOf(placements)), p.overVolumeLimits(ctx, placements)) {
		offenders = append(offenders, p.planned[placements[i].Class])
	}
	unled := p.unled(plan)
	if len(offenders)+len(unled) == 0 {
		return true
	}
	for i, c := range p.planned {
		if c.start = plan.Shares[i]; round == lastRound && (c.SharesVolumeLimits || c.demand != nil) {
			offenders = append(offenders, c)
		}
	}
	for _, c := range offenders {
		c.Unplannable = "its devices or volumes compete with those of other pods in a way that the plan did not foresee"
	}
	for _, c := range unled {
		c.Unplannable = "the earlier pod that shares its claim has no place"
	}
	return false
}

// unled returns the classes that share a claim which its leader has brought to no node.
// Another of them may still fit, and only its own cycle can tell.
func (p *planning) unled(plan *search.Plan) (classes []*class) {
	brought := sets.New[string]()
	for i, c := range p.planned {
		if c.demand != nil && len(plan.Shares[i]) > 0 {
			brought.Insert(c.demand.Leads...)
		}
	}
	for _, c := range p.planned {
		if c.demand != nil && !c.standing.expected && !brought.HasAll(c.demand.Follows...) {
			classes = append(classes, c)
		}
	}
	return classes
}

// overVolumeLimits returns the placements that upstream's filters refuse for the volumes
// which no stock counts: those that pods share, and in-tree ones.
func (p *planning) overVolumeLimits(ctx context.Context, placements []Placement) (refused []int) {
	onNode := map[string][]int{}
	for i, placement := range placements {
		if p.planned[placement.Class].SharesVolumeLimits {
			onNode[placement.Node] = append(onNode[placement.Node], i)
		}
	}
	for name, here := range onNode {
		if len(here) == 1 {
			continue
		}
		pods := make([]*v1.Pod, len(here))
		for at, i := range here {
			pods[at] = placements[i].Pod
		}
		n, _ := p.nodeNamed(name)
		for _, at := range p.prober.OverVolumeLimits(ctx, n, pods) {
			refused = append(refused, here[at])
		}
	}
	return refused
}
