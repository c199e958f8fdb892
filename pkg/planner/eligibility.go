package planner

import (
	"context"
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	fwk "k8s.io/kube-scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/census"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/probe"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/rules"
)

// probeBudget caps the work of modelling a batch, in looks at a node. It is what
// keeps a plan on time when every pod is a class of its own: the classes past it,
// which are those of the lowest rank, take the ordinary path.
const probeBudget = 4_000_000

// probe gives each class its verdict and its grades.
func (p *planning) probe(ctx context.Context) error {
	samples := make([]*v1.Pod, len(p.classes))
	for i, c := range p.classes {
		samples[i] = c.sample.Pod
	}
	running := 0
	for _, node := range p.nodes {
		running += len(node.GetPods())
	}
	nominated := p.readNominees()
	p.prober, p.running = probe.New(ctx, p.scoring, p.nodes, nominated, samples), census.NewRunning(p.nodes)
	p.prober.Absent = p.absentOpponents()
	anyNominated := slices.Contains(nominated, true)

	// Classes that differ only in their amounts share their answers.
	type question struct{ constraints, claims, identity, nominated string }
	asked := map[question]*class{}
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
		q := question{probe.ConstraintKey(c.sample.Pod), "", c.identity, c.nominated}
		if c.demand != nil {
			q.claims = c.demand.Key
		}
		if asked[q] == nil {
			asked[q] = c
			p.ask(ctx, c, anyNominated)
			spent += rules.Passes(c.sample) * (len(p.nodes) + running + len(p.classes)) / 16
		}
		c.Verdict, c.Grades = asked[q].Verdict, asked[q].Grades
		if c.Unplannable == "" {
			// The search pays for each pool of a class, and there are about as many
			// pools as there are classes that name nodes.
			spent += min(c.Nodes.Len(), len(asked)) / 4
		}
	}
	for _, c := range p.classes {
		p.keepNomination(c)
	}
	return nil
}

func (p *planning) ask(ctx context.Context, c *class, anyNominated bool) {
	opposed := anyNominated || slices.ContainsFunc(c.sample.GetRequiredAntiAffinityTerms(), func(term fwk.AffinityTerm) bool { return p.running.Has(term.Selector) })
	asked := c.sample.Pod
	if c.demand != nil {
		asked = c.demand.Asked
	}
	if c.Verdict = p.prober.Eligible(ctx, asked, !opposed); c.Unplannable != "" {
		return
	}
	if c.demand != nil && c.demand.Nodes != nil {
		c.Nodes = c.Nodes.Where(c.demand.Nodes.Has)
	}
	var err error
	if c.Grades, err = p.prober.Grades(ctx, c.sample.Pod); err != nil {
		c.Unplannable = fmt.Sprintf("its preferred node affinity is not valid: %v", err)
	}
}
