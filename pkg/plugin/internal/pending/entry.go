package pending

import (
	"math"
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	corev1helpers "k8s.io/component-helpers/scheduling/corev1"

	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
)

// stage is where a pod is on its way to a node.
type stage int

const (
	// gathering pods wait for the rest of their group.
	gathering stage = iota
	// held pods wait for the window to close.
	held
	// woken pods have failed before, and wait to be planned again.
	woken
	// solving pods are in the batch that is being planned.
	solving
	// planned pods have a node from a batch, and claimed pods one from a slot.
	planned
	claimed
	// leftover pods wait for a cycle without a plan.
	leftover
	// loose pods were released and did not come to a cycle: another plugin gates
	// them, another profile is busy, or this replica is a standby.
	loose
	cycling
	// reserved pods are in upstream's cache, and on their way to being bound.
	reserved
	// failed pods are unschedulable, and upstream's queueing hints wake them.
	failed
	// We wake the rest. Yielded pods gave way to planned ones, refused pods are in
	// a group that did not fit, and parked pods back off after an error.
	yielded
	refused
	parked

	stageCount
)

// entry is one pending pod.
type entry struct {
	pod      *v1.Pod
	priority int32
	// arrival numbers the pods.
	arrival uint64
	stage   stage
	group   *group

	// released lets the pod through PreEnqueue. Once it has passed, it is queued
	// in upstream's queue, and we cannot take it back.
	released, queued bool
	// missedPlan is set once the pod has been planned and has not come to its cycle.
	missedPlan bool

	// since is when the pod began to wait for a batch, and passedOver when one first left it out.
	since, passedOver time.Time
	// wakeAt is when a refused or parked pod is tried again.
	wakeAt time.Time
	errors int
	// roomSeen is Pods.roomEvents at the start of the pod's last batch.
	roomSeen uint64
	// toldWaiting and toldLeftOut are set once the pod has had that event.
	toldWaiting, toldLeftOut bool

	verdict
}

// verdict is what the last plan made of a pod.
type verdict struct {
	node string
	// place is the pod's index in Pods.order plus one, or zero if its order is free.
	place   int
	class   int
	outcome metrics.Outcome
	report  *Report
	// refusal, if set, is why the pod's group may not be placed.
	refusal string
}

func newEntry(pod *v1.Pod, arrival uint64, now time.Time) *entry {
	e := &entry{pod: pod, priority: corev1helpers.PodPriority(pod), arrival: arrival, stage: failed, since: now}
	// The condition carries a pod's age across a change of leader.
	for _, c := range pod.Status.Conditions {
		if c.Type == v1.PodScheduled && c.Reason == v1.PodReasonUnschedulable {
			e.passedOver = c.LastTransitionTime.Time
		}
	}
	return e
}

// set is the pods in one stage.
type set struct {
	entries map[types.UID]*entry
	// priorities counts the entries of each priority.
	priorities map[int32]int
}

func (s *set) add(e *entry) {
	if s.entries == nil {
		s.entries, s.priorities = map[types.UID]*entry{}, map[int32]int{}
	}
	s.entries[e.pod.UID] = e
	s.priorities[e.priority]++
}

func (s *set) remove(e *entry) {
	// Maps never shrink, so let go of one that has held a burst.
	if delete(s.entries, e.pod.UID); len(s.entries) == 0 {
		*s = set{}
	} else if s.priorities[e.priority]--; s.priorities[e.priority] == 0 {
		delete(s.priorities, e.priority)
	}
}

func (s *set) len() int { return len(s.entries) }

// highest is below every priority if the set is empty.
func (s *set) highest() int64 {
	top := int64(math.MinInt64)
	for priority := range s.priorities {
		top = max(top, int64(priority))
	}
	return top
}

// lowest is above every priority if the set is empty.
func (s *set) lowest() int64 {
	bottom := int64(math.MaxInt64)
	for priority := range s.priorities {
		bottom = min(bottom, int64(priority))
	}
	return bottom
}
