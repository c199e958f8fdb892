package offline

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/sets"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/cluster"
	"github.com/makespan-scheduler/makespan/pkg/internal/ledger"
	"github.com/makespan-scheduler/makespan/pkg/internal/ordinary"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// Planned is the outcome under Makespan.
type Planned struct {
	Outcome
	// Result is the planner's part. Its peak and bound leave out the pods that took the ordinary path.
	Result *planner.Result
}

// Plan does what the scheduler would do with the pending pods as one batch.
func Plan(ctx context.Context, c *cluster.Cluster, config *Config) (*Planned, error) {
	planned := &Planned{}
	err := withEngine(ctx, c, config, func(e *engine) error { return planned.plan(ctx, e, c.Batch, config.Planner) })
	planned.addHeld(c.Held)
	return planned, err
}

func (p *Planned) plan(ctx context.Context, e *engine, batch planner.Batch, options planner.Options) error {
	l := &line{engine: e, why: map[*v1.Pod]string{}}
	for rest := batch; ; {
		l.ledger = &ledger.Ledger{}
		for i := 0; len(l.Placements) > 0 && i < len(rest.Pods); i++ {
			e.settleClaims(rest.Pods[i].Pod)
		}
		round, err := ordinary.Planning{Profile: e.profile, Plan: planner.Plan, Options: options, Ledger: l.ledger}.Begin(ctx, rest)
		if err != nil {
			return fmt.Errorf("planning: %w", err)
		}
		p.Result = cmp.Or(p.Result, round.Proved)
		if len(round.Unplanned) == 0 {
			return p.finish(ctx, l, round.Proved, batch)
		}
		if rest, err = l.run(ctx, round, rest); err != nil {
			return err
		}
	}
}

// finish puts the last plan after the pods of the line.
func (p *Planned) finish(ctx context.Context, l *line, last *planner.Result, batch planner.Batch) error {
	p.Placements, p.Slots = l.Placements, last.Slots
	for _, placement := range last.Placements {
		p.Placements = append(p.Placements, Placement{Pod: placement.Pod, Node: placement.Node})
	}
	for _, u := range last.Unplaced {
		p.Unplaced = append(p.Unplaced, Unplaced{Unplaced: u, Searched: true})
	}
	if last == p.Result {
		return nil
	}
	retried, err := l.retry(ctx, last.Placements)
	if err != nil {
		return err
	}
	p.Placements = append(p.Placements, retried...)
	for _, u := range l.Unplaced {
		p.leaveOut(u.Pod, fmt.Sprintf("%s (not planned: %s)", u.Reason, l.why[u.Pod]))
	}
	p.dropShortGroups(batch)
	p.Result = p.withBound(p.Result, last)
	return nil
}

// withBound returns the last plan with the peak and bound of the first, which hold
// wherever the line's pods go, unless pods that the first placed have lost their place.
func (p *Planned) withBound(first, last *planner.Result) *planner.Result {
	placed := sets.New[*v1.Pod]()
	for _, placement := range p.Placements {
		placed.Insert(placement.Pod)
	}
	noFewer := func(before, after []planner.Slot) bool { return slotCount(before) <= slotCount(after) }
	lost := func(before planner.Placement) bool { return !placed.Has(before.Pod) }
	result := *first
	if slices.ContainsFunc(first.Placements, lost) || !slices.EqualFunc(first.Slots, last.Slots, noFewer) {
		result = planner.Result{Resource: last.Resource, Peak: last.Peak, PeakWithoutPreferences: last.Peak, Unplanned: first.Unplanned, Promise: planner.Promise{
			Kind: "none", Text: "no promise: pods that the planner does not model decide who is placed", Method: last.Promise.Method,
		}}
	}
	result.Placements, result.Unplaced, result.Slots = last.Placements, last.Unplaced, last.Slots
	return &result
}

func slotCount(slots []planner.Slot) int {
	count := 0
	for _, slot := range slots {
		count += slot.Count
	}
	return count
}

// dropShortGroups keeps groups all or none, which the ordinary path knows nothing of.
func (p *Planned) dropShortGroups(batch planner.Batch) {
	groups, placed := map[*v1.Pod]string{}, map[string]int{}
	for _, pod := range batch.Pods {
		groups[pod.Pod] = pod.Group
	}
	for _, placement := range p.Placements {
		placed[groups[placement.Pod]]++
	}
	p.Placements = slices.DeleteFunc(p.Placements, func(placement Placement) bool {
		group := groups[placement.Pod]
		short := placed[group] < batch.Groups[group]
		if short {
			p.leaveOut(placement.Pod, sayShort(group, placed[group], batch.Groups[group]))
		}
		return short
	})
}

func sayShort(group string, placed, needed int) string {
	return fmt.Sprintf("only %d of the %d pods that PodGroup %s needs found a node", placed, needed, group)
}
