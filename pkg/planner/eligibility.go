package planner

import (
	"context"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/probe"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/rules"
)

// probeBudget caps the work of modelling a batch, in looks at a node. It is what
// keeps a plan on time when every pod is a class of its own: the classes past it,
// which are those of the lowest rank, take the ordinary path.
const probeBudget = 4_000_000

// probe gives each class its verdict and its preference.
func (p *planning) probe(ctx context.Context) error {
	samples := make([]*v1.Pod, len(p.classes))
	for i, c := range p.classes {
		samples[i] = c.sample.Pod
	}
	running := 0
	for _, node := range p.nodes {
		running += len(node.GetPods())
	}
	p.prober = probe.New(ctx, p.profile, p.nodes, p.readNominees(), samples)

	// Classes that differ only in their amounts share their answers.
	type question struct{ constraints, identity, nominated string }
	asked := map[question]*class{}
	var askers []*class
	twins := map[*class]*class{}
	spent := 0
	for _, c := range p.classes {
		if err := ctx.Err(); err != nil {
			return err
		}
		if c.Unplannable != "" {
			continue
		}
		if spent+p.prober.Calls > probeBudget {
			c.Unplannable = "the batch has too many different constraints to plan them all in time"
			continue
		}
		q := question{probe.ConstraintKey(c.sample.Pod), c.identity, c.nominated}
		if asked[q] == nil {
			asked[q], askers = c, append(askers, c)
			c.Verdict = p.prober.Eligible(ctx, c.sample.Pod)
			spent += rules.Count(c.sample) * (len(p.nodes) + (running+len(p.classes))/4)
		}
		twins[c], c.Verdict = asked[q], asked[q].Verdict
		if c.Unplannable == "" {
			// The search pays for each pool of a class, and there are about as many
			// pools as there are classes that name nodes.
			spent += min(c.Nodes.Len(), len(askers)) / 4
		}
	}

	softTaints := p.prober.HasSoftTaints()
	for _, c := range askers {
		if c.Unplannable == "" && spent+p.prober.Calls < probeBudget/4 {
			c.preference = p.prober.Preference(ctx, c.sample.Pod, c.Nodes, softTaints)
		}
	}
	for c, twin := range twins {
		c.preference = twin.preference
	}
	for _, c := range p.classes {
		p.keepNomination(c)
	}
	return nil
}
