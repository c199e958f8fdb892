package ordinary

import (
	"context"
	"slices"
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/internal/fit"
	"github.com/makespan-scheduler/makespan/pkg/internal/ledger"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

const (
	// maxClearings is how many nodes MakeWay tries to clear for one pod.
	maxClearings = 8
	// searchStep is how many nodes go to an extender at a time, which is upstream's least.
	searchStep = 100
)

// Landed records that a pod of the line has taken room on a node.
func (r *Round) Landed(node string) { r.landed = append(r.landed, node) }

// MakeWay brings the ledger up to date before the cycle of an unplanned pod, and
// reports whether it has changed it. Planned pods that are ahead of the pod get other
// room if the line has taken theirs, and step aside if only they keep it from a node.
// blocked is set if such pods are there, and it may find no node.
//
// All calls together give the planner about one more time limit.
func (r *Round) MakeWay(ctx context.Context, pod *v1.Pod) (changed, blocked bool) {
	rank := r.Rank(pod)
	if blocked = r.frontmost.Ahead(rank); !blocked || r.overspent() {
		return false, blocked
	}
	if r.findDisplaced(); r.displaced.Ahead(rank) {
		changed = r.replan(ctx, r.planning.Profile, rank, false)
	}
	closed, open := r.closedByThePlan(ctx, pod, rank)
	for _, node := range closed {
		// An error is a bad affinity term, with which no node would have passed.
		info, _ := framework.NewPodInfo(pod)
		if !r.overspent() && r.replan(ctx, withNominee{r.planning.Profile, info, node.Node().Name}, rank, true) {
			return true, false
		}
	}
	return changed, !open
}

func (r *Round) overspent() bool { return r.spent > r.planning.Options.TimeLimit }

func (r *Round) findDisplaced() {
	for _, name := range r.landed {
		node, err := r.planning.Profile.SnapshotSharedLister().NodeInfos().Get(name)
		if err != nil {
			continue
		}
		node = node.Snapshot()
		for _, reservation := range r.planning.Ledger.On(name) {
			if !fit.HasRoom(r.planning.Profile, reservation.Pod, node) {
				r.displaced = ahead(r.displaced, reservation.Rank)
				break
			}
			node.AddPodInfo(&framework.PodInfo{Pod: reservation.Pod})
		}
	}
	r.landed = nil
}

// closedByThePlan returns the nodes that would take pod but for the room of planned
// pods, those with the fewest such pods in front. It returns none if some node is open.
func (r *Round) closedByThePlan(ctx context.Context, pod *v1.Pod, rank ledger.Rank) (closed []fwk.NodeInfo, someOpen bool) {
	trial, obstacles := fit.Try(ctx, r.planning.Profile, pod), map[fwk.NodeInfo]int{}
	for nodes := range slices.Chunk(r.nodes(), searchStep) {
		var open []fwk.NodeInfo
		for _, node := range nodes {
			if !trial.Passes(ctx, node) {
				continue
			}
			if others := r.planning.Ledger.AheadOf(rank, node.Node().Name); len(others) == 0 || trial.Passes(ctx, node, others...) {
				open = append(open, node)
			} else {
				closed, obstacles[node] = append(closed, node), len(others)
			}
		}
		if len(trial.Extend(open...)) > 0 {
			return nil, true
		}
	}
	closed = trial.Extend(closed...)
	slices.SortStableFunc(closed, func(a, b fwk.NodeInfo) int { return obstacles[a] - obstacles[b] })
	return closed[:min(len(closed), maxClearings)], false
}

// replan plans the pods in the ledger again, those ahead of rank before the others,
// and moves their reservations. If strict, it gives up unless all of those keep a node.
func (r *Round) replan(ctx context.Context, profile framework.Framework, rank ledger.Rank, strict bool) bool {
	began, options := time.Now(), r.planning.Options
	options.TimeLimit /= maxClearings
	batch := r.reserved(rank)
	result, err := r.planning.Plan(ctx, profile, batch, options)
	if r.spent += time.Since(began); err != nil {
		// The ledger still keeps the pod from the room of earlier ones.
		return false
	}
	nodes := make(map[types.UID]string, len(result.Placements))
	for _, placement := range result.Placements {
		nodes[placement.Pod.UID] = placement.Node
	}
	stranded := func(pod planner.Pod) bool {
		return pod.Node != "" && nodes[pod.UID] == "" && r.Rank(pod.Pod).Ahead(rank)
	}
	if strict && slices.ContainsFunc(batch.Pods, stranded) {
		return false
	}
	for _, pod := range batch.Pods {
		r.planning.Ledger.Move(pod.UID, nodes[pod.UID])
	}
	r.displaced = nobody
	return true
}

// reserved is the pods of the batch that are still in the ledger.
func (r *Round) reserved(rank ledger.Rank) planner.Batch {
	batch := planner.Batch{Groups: map[string]int{}}
	for _, pod := range r.batch.Pods {
		reservation, found := r.planning.Ledger.Lookup(pod.UID)
		if !found {
			continue
		}
		if pod.Node, pod.Age = reservation.Node, 2*pod.Age; reservation.Rank.Ahead(rank) {
			pod.Age++
		}
		if pod.Group != "" {
			batch.Groups[pod.Group] = min(batch.Groups[pod.Group]+1, r.batch.Groups[pod.Group])
		}
		batch.Pods = append(batch.Pods, pod)
	}
	return batch
}

// withNominee has the planner keep room for one more pod.
type withNominee struct {
	framework.Framework
	pod  fwk.PodInfo
	node string
}

func (w withNominee) NominatedPodsForNode(node string) []fwk.PodInfo {
	nominees := w.Framework.NominatedPodsForNode(node)
	if node == w.node {
		return append(slices.Clip(nominees), w.pod)
	}
	return nominees
}
