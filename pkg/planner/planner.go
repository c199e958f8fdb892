// Package planner turns pending pods and a snapshot of the cluster into a plan.
// It is the one code path behind the scheduler and the command line.
//
// A plan breaks no constraint and exceeds no node's allocatable. Within that, it
// goes for priority, then age, then the most pods without jumping the queue, then
// the pods' preferences, then few nodes for packed resources, then the lowest peak,
// and last an even load.
package planner

import (
	"context"
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/census"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/claims"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/probe"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/search"
)

// Plan places a batch on the nodes of profile's snapshot, which must not change
// meanwhile. It runs the profile's PreFilter and Filter plugins. The same
// input gives the same plan unless the time limit cuts the search short.
func Plan(ctx context.Context, profile framework.Framework, batch Batch, options Options) (*Result, error) {
	// 1. Sort the pods into classes, and ask the profile's plugins about each.
	p, err := newPlanning(ctx, profile, batch, options)
	if err != nil {
		return nil, err
	}

	// 2. Solve, again without any class whose nomination or claims upstream would not serve as planned.
	deadline := time.Now().Add(options.TimeLimit)
	for round := 0; ; round++ {
		p.build(ctx)
		plan, err := search.Solve(ctx, p.problem, p.searchOptions(max(0, time.Until(deadline))))
		if err != nil {
			return nil, err
		}
		if placements := p.inClaimOrder(p.placements(plan)); p.keepsNominees(plan) && p.keepsClaims(ctx, plan, placements, round) {
			// 3. Name the pods and nodes, and say what is proved.
			return p.result(ctx, plan, placements), nil
		}
	}
}

// planning is one call of Plan.
type planning struct {
	profile framework.Framework
	batch   Batch
	options Options
	scoring *probe.Scoring

	// nodes are sorted by name, so that the snapshot's order does not matter.
	nodes []fwk.NodeInfo
	// absent are the pods of the snapshot that the batch stands in for. nodes lack them.
	absent map[types.UID]*v1.Pod
	// outsiders are the pods nominated to each node that are not in the batch.
	// nominees adds those of the batch that are not planned. All keep their room.
	outsiders, nominees map[int32][]fwk.PodInfo
	prober              *probe.Prober
	running             *census.Running
	// classes are sorted by rank. planned are those in problem, in its order.
	classes, planned []*class
	// arrivals has the class of each of the batch's pods.
	arrivals  []*class
	inventory *claims.Inventory
	// stocks are the last of resources.
	resources []v1.ResourceName
	stocks    []*claims.Stock
	problem   *model.Problem
	// nodeNames is shared by the proofs, of which every class may have its own.
	nodeNames map[*model.NodeSet][]string
}

func newPlanning(ctx context.Context, profile framework.Framework, batch Batch, options Options) (*planning, error) {
	return newPlanningWithout(ctx, profile, batch, options, nil)
}

func newPlanningWithout(ctx context.Context, profile framework.Framework, batch Batch, options Options, absent map[types.UID]*v1.Pod) (*planning, error) {
	p := &planning{absent: absent, profile: profile, batch: batch, options: options, scoring: probe.ReadScoring(profile), nodeNames: map[*model.NodeSet][]string{}}
	if err := p.readNodes(); err != nil {
		return nil, err
	}
	if err := p.classify(); err != nil {
		return nil, err
	}
	p.countClaims(ctx)
	return p, p.probe(ctx)
}

// IsProbe reports whether state belongs to one of Plan's own runs of the
// profile's plugins. A plugin that calls Plan must stand aside in those.
func IsProbe(state fwk.CycleState) bool { return probe.Is(state) }

// Shape is equal for two pods that ask the same of a node. It leaves out their labels.
func Shape(pod *v1.Pod) string { return probe.Shape(pod) }
