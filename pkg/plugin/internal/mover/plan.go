package mover

import (
	"context"
	"slices"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/sets"
	fwk "k8s.io/kube-scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/internal/fit"
	"github.com/makespan-scheduler/makespan/pkg/internal/movable"
	"github.com/makespan-scheduler/makespan/pkg/planner"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
)

// overdue is how long past its grace period a terminating pod is still expected to go.
const overdue = time.Minute

// replan makes a plan if one is due, and if there is something to move pods for.
func (m *Mover) replan(ctx context.Context) {
	var stranded planner.Batch
	if m.MakeRoom {
		stranded = m.Stranded()
	}
	known, now := m.seen, m.Clock.Now()
	m.seen = sets.New[types.UID]()
	for _, pod := range stranded.Pods {
		m.seen.Insert(pod.UID)
	}
	if !known.IsSuperset(m.seen) {
		m.idle = 0
	} else if now.Before(m.nextPlan) {
		m.seen = known
		return
	}
	m.steps = slices.DeleteFunc(m.steps, func(s *step) bool { return !s.isUnderWay() })
	if len(stranded.Pods) == 0 && m.PeakPercent == nil {
		return
	}

	m.View.Refresh()
	moves, err := m.search(ctx, stranded)
	if err != nil && ctx.Err() == nil {
		m.logger.Error(err, "Rebalancing found no plan")
		m.Metrics.MoveFailures[metrics.Fault].Inc()
	}
	if moves != nil {
		for _, found := range moves.Steps {
			m.steps = append(m.steps, m.newStep(found))
		}
		m.reportPlan(moves)
	}
	if m.idle = min(maxIdle, max(glance, 2*m.idle)); m.movesLeft() > 0 && !m.DryRun {
		m.idle = 0
	}
	m.plannedAt, m.nextPlan = now, now.Add(m.idle)
}

// search returns nil if there is nothing to move pods for.
func (m *Mover) search(ctx context.Context, stranded planner.Batch) (*planner.Moves, error) {
	nodes, err := m.View.SnapshotSharedLister().NodeInfos().List()
	if err != nil {
		return nil, err
	}
	m.strikes.keepOnly(present(nodes, stranded), m.Clock.Now())
	r, hot := planner.Rebalancing{Pending: stranded, Peak: m.peak(), MaxMoves: -1}, 0
	var emptying []fwk.NodeInfo
	for _, node := range nodes {
		if m.isHot(node) {
			hot++
		}
		// Such room may be enough, and may be what an earlier leader made.
		if gone := m.leaving(node); len(gone) > 0 {
			r.Spared, emptying = append(r.Spared, node.Node().Name), append(emptying, fit.NodeAfter(m.View, node.Node().Name, gone))
		}
	}
	m.Metrics.HotNodes.Set(float64(hot))
	wanted := sets.New[types.UID]()
	for _, pod := range stranded.Pods {
		if !m.strikes.bars(pod.UID, m.Clock.Now()) && !m.fitsAny(ctx, pod.Pod, emptying) {
			wanted.Insert(pod.UID)
		}
	}
	if hot+len(wanted) == 0 {
		return nil, nil
	}
	census, err := m.census()
	if err != nil {
		return nil, err
	}
	r.Wanted = func(pod *v1.Pod) bool { return wanted.Has(pod.UID) }
	r.Movable, _ = census.Sort()
	return planner.Rebalance(ctx, m.View, r, m.Planner)
}

func (m *Mover) leaving(node fwk.NodeInfo) (gone []fit.Change) {
	for _, info := range node.GetPods() {
		if pod := info.GetPod(); pod.DeletionTimestamp != nil && m.Clock.Since(pod.DeletionTimestamp.Time) < overdue {
			gone = append(gone, fit.Change{Pod: pod, Node: node.Node().Name, Gone: true})
		}
	}
	return gone
}

func (m *Mover) fitsAny(ctx context.Context, pod *v1.Pod, nodes []fwk.NodeInfo) bool {
	roomy := slices.DeleteFunc(slices.Clone(nodes), func(node fwk.NodeInfo) bool { return !fit.HasRoom(m.View, pod, node) })
	if len(roomy) == 0 {
		return false
	}
	trial := fit.Try(ctx, m.View, pod)
	return slices.ContainsFunc(roomy, func(node fwk.NodeInfo) bool { return trial.Passes(ctx, node) })
}

// census judges the pods of the view.
func (m *Mover) census() (*movable.Census, error) {
	now := m.Clock.Now()
	return movable.NewCensus(m.View, movable.Policy{MinAge: m.MinPodAge.Duration, Now: now, Jobs: m.Jobs, Refuses: func(pod *v1.Pod) string {
		switch {
		case pod.Spec.SchedulerName != m.View.ProfileName():
			return "of another scheduler"
		case m.strikes.bars(pod.UID, now) || m.strikes.bars(ownerOf(pod), now):
			return "whose moves have failed"
		case m.isOfUnknownJob(pod):
			return "whose Job cannot be read"
		}
		return ""
	}})
}

func (m *Mover) isOfUnknownJob(pod *v1.Pod) bool {
	owner := metav1.GetControllerOfNoCopy(pod)
	if owner == nil || owner.Kind != "Job" || owner.APIVersion != batchv1.SchemeGroupVersion.String() {
		return false
	}
	_, err := m.Jobs.Jobs(pod.Namespace).Get(owner.Name)
	return err != nil
}

// present has every pod and controller that a strike could still be about.
func present(nodes []fwk.NodeInfo, stranded planner.Batch) func() sets.Set[types.UID] {
	return func() sets.Set[types.UID] {
		uids := sets.New[types.UID]()
		for _, node := range nodes {
			for _, pod := range node.GetPods() {
				uids.Insert(pod.GetPod().UID, ownerOf(pod.GetPod()))
			}
		}
		for _, pod := range stranded.Pods {
			uids.Insert(pod.UID)
		}
		return uids
	}
}

func ownerOf(pod *v1.Pod) types.UID {
	if owner := metav1.GetControllerOfNoCopy(pod); owner != nil {
		return owner.UID
	}
	return ""
}
