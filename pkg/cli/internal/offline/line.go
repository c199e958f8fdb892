package offline

import (
	"context"
	"maps"
	"slices"

	v1 "k8s.io/api/core/v1"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/internal/fit"
	"github.com/makespan-scheduler/makespan/pkg/internal/ledger"
	"github.com/makespan-scheduler/makespan/pkg/internal/ordinary"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// line gives their cycles to the pods that the planner does not model.
type line struct {
	Outcome
	engine *engine
	ledger *ledger.Ledger
	// why says why each was not planned.
	why map[*v1.Pod]string
}

// run takes a round's line, and returns the rest of its batch. It passes over the
// pods that stand in line only to preempt.
func (l *line) run(ctx context.Context, round *ordinary.Round, batch planner.Batch) (rest planner.Batch, err error) {
	for _, placement := range round.Placements {
		l.ledger.Reserve(ledger.Reservation{Pod: placement.Pod, Node: placement.Node, Rank: round.Rank(placement.Pod)})
	}
	for _, u := range round.Unplanned {
		l.why[u.Pod] = u.Reason
	}
	isPlannable := func(pod planner.Pod) bool { return l.why[pod.Pod] == "" }
	rest = planner.Batch{Expected: slices.Clone(batch.Expected), Groups: maps.Clone(batch.Groups)}
	// others counts the members of each group that a later plan may still place.
	others := map[string]int{}
	for _, pod := range batch.Pods {
		if isPlannable(pod) {
			rest.Pods = append(rest.Pods, pod)
			others[pod.Group]++
		}
	}

	for pods := slices.DeleteFunc(slices.Clone(round.Line), isPlannable); len(pods) > 0; {
		group, n := pods[0].Group, 1
		for group != "" && n < len(pods) && pods[n].Group == group {
			n++
		}
		placed, err := l.together(ctx, round, pods[:n], batch.Groups[group], others[group])
		if err != nil {
			return rest, err
		}
		if pods = pods[n:]; group != "" {
			rest.Groups[group] = max(0, rest.Groups[group]-placed)
		}
	}

	for i := range rest.Pods {
		pod := &rest.Pods[i]
		reservation, _ := l.ledger.Lookup(pod.UID)
		if pod.Node = reservation.Node; rest.Groups[pod.Group] == 0 {
			pod.Group = ""
		}
	}
	for i, slots := range round.Slots {
		rest.Expected[i].Slots = slots
	}
	return rest, nil
}

// together schedules pods, and takes them off their nodes again if they and some
// others would be fewer than needed. It returns how many have a node.
func (l *line) together(ctx context.Context, round *ordinary.Round, pods []planner.Pod, needed, others int) (int, error) {
	members, before := make([]*v1.Pod, len(pods)), len(l.Placements)
	for i, pod := range pods {
		members[i] = pod.Pod
	}
	placed, err := l.engine.allOrNone(ctx, &l.Outcome, pods[0].Group, needed-others, members, func(pod *v1.Pod, state fwk.CycleState) (string, string, error) {
		round.MakeWay(ctx, pod)
		node, reason, err := l.engine.cycle(ctx, guarded{l.engine.profile, l.ledger, round.Rank(pod)}, state, pod)
		if node != "" {
			round.Landed(node)
		}
		return node, reason, err
	})
	for i := before; i < len(l.Placements); i++ {
		l.Placements[i].Unplanned = l.why[l.Placements[i].Pod]
	}
	return placed, err
}

// retry gives another cycle to the pods whose rules may be met once the plan is bound.
func (l *line) retry(ctx context.Context, plan []planner.Placement) ([]Placement, error) {
	var pods []*v1.Pod
	l.Unplaced = slices.DeleteFunc(l.Unplaced, func(u Unplaced) bool {
		again := dependsOnOthers(u.Pod)
		if again {
			pods = append(pods, u.Pod)
		}
		return again
	})
	if len(pods) == 0 {
		return nil, nil
	}
	for _, placement := range plan {
		if err := l.engine.place(ctx, placement.Pod, placement.Node); err != nil {
			return nil, err
		}
	}
	outcome, err := l.engine.oneByOne(ctx, pods, nil, func(int) {})
	if err != nil {
		return nil, err
	}
	for i, placement := range outcome.Placements {
		outcome.Placements[i].Unplanned = l.why[placement.Pod]
	}
	l.Unplaced = append(l.Unplaced, outcome.Unplaced...)
	return outcome.Placements, nil
}

// guarded is a profile that keeps a pod out of the room of the planned pods ahead of it.
type guarded struct {
	framework.Framework
	ledger *ledger.Ledger
	rank   ledger.Rank
}

func (g guarded) RunFilterPluginsWithNominatedPods(ctx context.Context, state fwk.CycleState, pod *v1.Pod, node fwk.NodeInfo) *fwk.Status {
	return fit.Filter(ctx, g.Framework, state, pod, node, g.ledger.AheadOf(g.rank, node.Node().Name))
}
