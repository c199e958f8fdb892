package mover

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	podutil "k8s.io/kubernetes/pkg/api/v1/pod"
	jobutil "k8s.io/kubernetes/pkg/controller/job/util"
	"k8s.io/utils/ptr"

	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/berths"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
)

// readyTime is how long a replacement may take to be ready. It is a Deployment's default for progress.
const readyTime = 10 * time.Minute

// follow brings a step up to date with the informer's pods.
func (m *Mover) follow(s *step) {
	for _, mv := range s.moves {
		if mv.isUnderWay() {
			m.followMove(s, mv)
		}
	}
	made := !s.stopped && !m.Clock.Now().Before(s.nextTry) && !slices.ContainsFunc(s.moves, func(mv *move) bool { return mv.phase < landed || mv.leftAt.IsZero() })
	for _, room := range s.rooms {
		if m.isUnneeded(room) {
			m.Berths.Remove(room)
		} else if made {
			m.Summon(room.StandIn.UID)
			s.nextTry = m.Clock.Now().Add(glance)
		}
	}
	if s.next() != nil && slices.ContainsFunc(s.rooms, m.isUnneeded) {
		m.stop(s)
	}
	if s.stopped || s.next() != nil || s.isUnderWay() {
		return
	}
	now := m.Clock.Now()
	switch i := slices.IndexFunc(s.rooms, func(room *berths.Berth) bool { return !m.isUnneeded(room) }); {
	case i < 0:
		s.stopped = true
		m.release(s, true)
	case s.stuckSince.IsZero():
		s.stuckSince = now
	case now.Sub(s.stuckSince) > patience:
		m.fail(s, s.rooms[i].StandIn, metrics.RoomLost, "the pod could not be placed in the room that was made for it on "+s.rooms[i].Node)
	}
}

func (m *Mover) followMove(s *step, mv *move) {
	var replacement *v1.Pod
	taker, now := m.Berths.Taker(mv.berth), m.Clock.Now()
	if taker != nil {
		replacement = m.latest(taker)
	}
	if m.latest(mv.Pod) == nil {
		mv.leftAt = cmp.Or(mv.leftAt, now)
		m.Berths.Resume(mv.berth)
	}
	if mv.phase == evicted && replacement != nil && replacement.Spec.NodeName != "" {
		mv.phase, mv.deadline = landed, mv.deadline.Add(readyTime)
		m.Berths.Remove(mv.berth)
		if node := replacement.Spec.NodeName; node == mv.To {
			m.reportLanding(s, mv, replacement)
		} else if mv.To != "" {
			m.miss(s, mv, replacement, metrics.Astray, fmt.Sprintf("the replacement of %s went to %s, and not to %s", nameOf(mv.Pod), node, mv.To))
		}
	}
	switch {
	case mv.phase == landed && replacement == nil && metav1.GetControllerOfNoCopy(mv.Pod).Kind == "Job":
		// The informer drops a pod that has finished.
		mv.phase = over
	case taker != nil && (replacement == nil || replacement.DeletionTimestamp != nil), taker == nil && m.isNotMissed(mv):
		// Its workload has shrunk, or the replacement was preempted.
		mv.phase = over
		m.strikes.add(ownerOf(mv.Pod), now)
		m.stop(s)
	case mv.phase == landed && podutil.IsPodReady(replacement) && !mv.leftAt.IsZero():
		mv.phase = over
	case now.After(mv.deadline):
		mv.phase = over
		m.miss(s, mv, replacement, metrics.Late, fmt.Sprintf("%s has not gone, or has no ready replacement, in time", nameOf(mv.Pod)))
	}
	if mv.phase == over {
		m.Berths.Remove(mv.berth)
	}
}

// isNotMissed reports whether a pod has gone and its controller wants no other in its place.
func (m *Mover) isNotMissed(mv *move) bool {
	// A controller's status takes a moment to follow its pods.
	const lag = 3 * time.Second
	if mv.leftAt.IsZero() || m.Clock.Since(mv.leftAt) < lag {
		return false
	}
	apps, owner := m.View.SharedInformerFactory().Apps().V1(), metav1.GetControllerOfNoCopy(mv.Pod)
	switch owner.APIVersion + " " + owner.Kind {
	case "apps/v1 ReplicaSet":
		set, err := apps.ReplicaSets().Lister().ReplicaSets(mv.Pod.Namespace).Get(owner.Name)
		return err != nil || set.DeletionTimestamp != nil || set.Status.Replicas >= ptr.Deref(set.Spec.Replicas, 1)
	case "apps/v1 StatefulSet":
		set, err := apps.StatefulSets().Lister().StatefulSets(mv.Pod.Namespace).Get(owner.Name)
		return err != nil || set.DeletionTimestamp != nil || set.Status.Replicas >= ptr.Deref(set.Spec.Replicas, 1)
	case "batch/v1 Job":
		job, err := m.Jobs.Jobs(mv.Pod.Namespace).Get(owner.Name)
		return err != nil || job.DeletionTimestamp != nil || jobutil.IsJobFinished(job) || ptr.Deref(job.Spec.Suspend, false)
	}
	return false
}

// miss records that an eviction has not ended as planned.
func (m *Mover) miss(s *step, mv *move, replacement *v1.Pod, failure metrics.MoveFailure, text string) {
	if replacement == nil {
		replacement = mv.Pod
	}
	m.strikes.add(ownerOf(mv.Pod), m.Clock.Now())
	// With every pod evicted and this one elsewhere, the room has still been made.
	if failure == metrics.Astray && s.next() == nil && len(s.rooms) > 0 && replacement.Spec.NodeName != mv.From {
		m.reportFailure(replacement, failure, text)
		m.dropUnstarted()
		return
	}
	m.fail(s, replacement, failure, text)
}

// fail stops a step, and holds that against the pods that it was for.
func (m *Mover) fail(s *step, about *v1.Pod, failure metrics.MoveFailure, text string) {
	for i := 0; s.started && !s.stopped && i < len(s.rooms); i++ {
		m.strikes.add(s.rooms[i].StandIn.UID, m.Clock.Now())
	}
	m.reportFailure(about, failure, text)
	m.stop(s)
}
