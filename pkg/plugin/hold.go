package plugin

import (
	"context"
	"time"

	v1 "k8s.io/api/core/v1"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/names"

	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/events"
)

// tickGap is the least time between two ticks, so that one serves many changes.
const tickGap = 2 * time.Millisecond

// PreEnqueue holds a pod until we release it. A held pod gets no condition, so
// no autoscaler reacts to it, and it preempts no one.
func (m *makespan) PreEnqueue(ctx context.Context, pod *v1.Pod) *fwk.Status {
	if m.leaveIfGated(ctx, pod) || m.pods.Admit(pod) {
		return nil
	}
	return fwk.NewStatus(fwk.UnschedulableAndUnresolvable, "waiting to be planned")
}

// leaveIfGated reports whether another plugin keeps a pod from the active queue, and forgets
// the pod, so that no one waits for it. Upstream asks the plugins in no fixed order and
// heeds only the events of the one that says no, so that must be the other.
func (m *makespan) leaveIfGated(ctx context.Context, pod *v1.Pod) (gated bool) {
	if !m.pods.Manages(pod) {
		return false
	}
	for _, other := range m.profile.PreEnqueuePlugins() {
		if other.Name() == Name || other.PreEnqueue(ctx, pod).IsSuccess() {
			continue
		}
		// Preemption gates a pod while it deletes the victims, and counts on us to bring it back.
		if gated = true; other.Name() != names.DefaultPreemption {
			m.pods.Gate(pod.UID)
			break
		}
	}
	return gated
}

// EventsToRegister asks for no events, because we wake our pods ourselves. For
// each event that we named, upstream would consult us about every held pod.
func (*makespan) EventsToRegister(context.Context) ([]fwk.ClusterEventWithHint, error) {
	return nil, nil
}

// keepTime acts on the deadlines of the pending pods until ctx ends.
func (m *makespan) keepTime(ctx context.Context) {
	m.awaitHandlers(ctx)
	for ctx.Err() == nil {
		chores := m.pods.Tick()
		if lone := chores.Lone; lone != nil && m.hasSpareRoom(lone, chores.RollsOut) {
			m.pods.Hasten(lone.UID)
		}
		m.activate(ctx)
		m.tell(events.WaitingForGroup, chores.Waiting)
		m.allow(chores.Allow)
		for uid, why := range chores.Reject {
			if pod := m.profile.GetWaitingPod(uid); pod != nil {
				pod.Reject(Name, why)
			}
		}

		m.clock.Sleep(tickGap)
		deadline := m.clock.NewTimer(chores.Next.Sub(m.clock.Now()))
		select {
		case <-deadline.C():
		case <-m.pods.Changed():
		case <-ctx.Done():
		}
		deadline.Stop()
	}
}

// activate moves the released pods to upstream's active queue.
func (m *makespan) activate(ctx context.Context) {
	for pods := m.pods.Released(); len(pods) > 0; pods = m.pods.Released() {
		m.profile.Activate(m.logger, pods)
		// Upstream may have asked another plugin before us, and stopped there.
		for _, pod := range m.pods.Unqueued(pods) {
			m.leaveIfGated(ctx, pod)
		}
	}
}
