package pending

import (
	"cmp"
	"time"

	v1 "k8s.io/api/core/v1"
	corev1helpers "k8s.io/component-helpers/scheduling/corev1"

	"github.com/makespan-scheduler/makespan/pkg/internal/ledger"
	"github.com/makespan-scheduler/makespan/pkg/internal/ordinary"
	"github.com/makespan-scheduler/makespan/pkg/planner"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
)

// entry is one pending pod.
type entry struct {
	pod      *v1.Pod
	priority int32
	// arrival numbers the pods, and attempt is the number of this one's latest cycle.
	arrival, attempt uint64
	// version is the resource version at which the pod came to us.
	version uint64
	stage   stage
	// It may be in one of our groups, or in one of upstream's.
	group *group
	gang  *gang

	// released lets the pod through PreEnqueue. Once it has passed, it is queued
	// in upstream's queue, and we cannot take it back.
	released, queued bool
	// missedPlan is set once the pod has been planned and has not come to its cycle.
	missedPlan bool
	// wasUnplanned is what the pod's last batch found, and unmodelled our guess for the next.
	wasUnplanned, unmodelled bool
	// lostNode is set from a failed bind to the next cycle.
	lostNode bool
	// missedRoom is set if a berth was freed during the pod's cycle.
	missedRoom bool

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

// verdict is what the last plan made of a pod. Its node is in the ledger.
type verdict struct {
	outcome metrics.Outcome
	report  *Report
	// place is the pod's index among the ordered pods plus one, or zero if its order is free.
	place, class int
	// round is set for a lined pod.
	round *ordinary.Round
	// overtakes is set if the pod is in its cycle while one of the line should be.
	overtakes bool
	// defers is set for a lined pod that goes after the planned pods ahead of it.
	defers bool
	rank   ledger.Rank
	// heldUntil is how long the pod may wait for a claim that it shares.
	heldUntil time.Time
	// leftOutAt is when the batch began that found no place for the pod.
	leftOutAt time.Time
	// refusal, if set, is why the pod's group may not be placed.
	refusal string
}

func newEntry(pod *v1.Pod, arrival uint64, now time.Time) *entry {
	e := &entry{pod: pod, priority: corev1helpers.PodPriority(pod), arrival: arrival, stage: unseen, since: now}
	// The condition carries a pod's age across a change of leader.
	for _, c := range pod.Status.Conditions {
		if c.Type == v1.PodScheduled && c.Reason == v1.PodReasonUnschedulable {
			e.passedOver = c.LastTransitionTime.Time
		}
	}
	return e
}

func (e *entry) isAlone() bool { return e.group == nil && e.gang == nil }

// isNominated reports whether a version of the pod has a node that waits for it, by preemption or
// by moves. Upstream also nominates a pod whose bind takes time, and clears that only after a failure.
func (p *Pods) isNominated(e *entry, version *v1.Pod) bool {
	if e.needsSiblings() {
		return false
	}
	return version.Status.NominatedNodeName != "" && !e.lostNode || e.gang == nil && p.Berths.Of(version.UID) != nil
}

// groupIn returns the key of the pod's group, if a batch places that all or none.
func (e *entry) groupIn(batch planner.Batch) string {
	if g := e.group; g != nil && batch.Groups[g.key] > 0 {
		return g.key
	}
	if g := e.gang; g != nil && batch.Groups[g.key] > 0 {
		return g.key
	}
	return ""
}

// byArrival goes by the API server's record, since a new process is told of pods in
// any order. Times of creation are in whole seconds.
func byArrival(a, b *entry) int {
	return cmp.Or(
		a.pod.CreationTimestamp.Compare(b.pod.CreationTimestamp.Time),
		cmp.Compare(a.version, b.version),
		cmp.Compare(a.arrival, b.arrival))
}

// byUrgency is the order of the queue: by priority, age and arrival.
func byUrgency(a, b *entry) int {
	return cmp.Or(
		cmp.Compare(b.priority, a.priority),
		trueFirst(!a.passedOver.IsZero(), !b.passedOver.IsZero()),
		a.passedOver.Compare(b.passedOver),
		byArrival(a, b))
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}
