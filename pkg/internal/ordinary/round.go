// Package ordinary orders the pods that take upstream's ordinary cycle among those
// that a plan places. The scheduler and the command line both follow it:
//
//  1. Plan the batch, and record the placements in a ledger.
//  2. Give the pods of the Line their cycles, in order. Each keeps out of the room of
//     the planned pods that are ahead of it in the queue, and of no others. One that
//     might preempt waits until those have their nodes.
//  3. If one of them got a node, plan the rest again.
//
// So a pod that the planner does not model finds the room that it would have found
// in kube-scheduler's queue, and takes none from an earlier pod.
package ordinary

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	corev1helpers "k8s.io/component-helpers/scheduling/corev1"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/internal/workload"
	"github.com/makespan-scheduler/makespan/pkg/internal/ledger"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// Planning is how batches are planned, and where their room is recorded.
type Planning struct {
	Profile framework.Framework
	// Plan is planner.Plan, or stands in for it.
	Plan    func(context.Context, framework.Framework, planner.Batch, planner.Options) (*planner.Result, error)
	Options planner.Options
	Ledger  *ledger.Ledger
}

// Round is one plan and the pods that go before it. It is not safe for concurrent use.
type Round struct {
	// Proved is the planner's answer. Result differs from it by the pods that the line needs.
	*planner.Result
	Proved *planner.Result
	// Line is the pods whose cycles come before those of the planned pods. It has all
	// of Unplanned, and those of Unplaced that cannot wait.
	Line []planner.Pod

	planning Planning
	batch    planner.Batch
	ranks    map[types.UID]ledger.Rank
	// lowestRunning is the lowest priority of a pod that has a node.
	lowestRunning func() int32
	// frontmost is the rank of the planned pod that is ahead of the others.
	frontmost ledger.Rank
	// landed is the nodes that pods of the line have taken since the ledger was checked.
	landed []string
	// displaced is the rank of the frontmost reservation that has lost its room to them.
	displaced ledger.Rank
	// spent is the time that MakeWay has given to the planner.
	spent time.Duration
}

// nobody is behind every pod.
var nobody = ledger.Rank{Priority: math.MinInt32, Turn: math.MaxInt}

// Begin plans a batch. The caller records the placements in the ledger, each with its Rank.
func (p Planning) Begin(ctx context.Context, batch planner.Batch) (*Round, error) {
	result, err := p.Plan(ctx, p.Profile, batch, p.Options)
	if err != nil {
		return nil, err
	}
	return p.Order(ctx, batch, result), nil
}

// Order is Begin for a batch that has its result.
func (p Planning) Order(ctx context.Context, batch planner.Batch, result *planner.Result) *Round {
	r := &Round{Result: new(*result), Proved: result, planning: p, batch: batch, frontmost: nobody, displaced: nobody}
	r.lowestRunning = sync.OnceValue(r.findLowestRunning)
	queue := inQueueOrder(batch.Pods)
	r.ranks = make(map[types.UID]ledger.Rank, len(queue))
	for turn, pod := range queue {
		r.ranks[pod.UID] = ledger.Rank{Priority: corev1helpers.PodPriority(pod.Pod), Turn: turn}
	}
	r.unplanPartners(ctx, queue)
	for _, placement := range r.Placements {
		r.frontmost = ahead(r.frontmost, r.Rank(placement.Pod))
	}
	r.Line = r.lineUp(queue)
	return r
}

// Rank is the place in the queue of a pod of the batch.
func (r *Round) Rank(pod *v1.Pod) ledger.Rank { return r.ranks[pod.UID] }

func ahead(a, b ledger.Rank) ledger.Rank {
	if a.Ahead(b) {
		return a
	}
	return b
}

// inQueueOrder sorts pods by priority, then daemons, then age and arrival, as the planner does. The members
// of a group stand together, so that no one finds room taken by a group that is about to give it up.
func inQueueOrder(arrivals []planner.Pod) []planner.Pod {
	seniority := func(pod planner.Pod) int {
		if workload.IsDaemon(pod.Pod) {
			return math.MaxInt
		}
		return pod.Age
	}
	pods := slices.Clone(arrivals)
	slices.SortStableFunc(pods, func(a, b planner.Pod) int {
		return cmp.Or(cmp.Compare(corev1helpers.PodPriority(b.Pod), corev1helpers.PodPriority(a.Pod)), cmp.Compare(seniority(b), seniority(a)))
	})
	members := map[string][]planner.Pod{}
	for _, pod := range pods {
		if pod.Group != "" {
			members[pod.Group] = append(members[pod.Group], pod)
		}
	}
	queue := make([]planner.Pod, 0, len(pods))
	for _, pod := range pods {
		if pod.Group == "" {
			queue = append(queue, pod)
		} else {
			queue, members[pod.Group] = append(queue, members[pod.Group]...), nil
		}
	}
	return queue
}
