package plugin

import (
	"context"
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	fwk "k8s.io/kube-scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/internal/fit"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/events"
)

// Reserve records the pod's node, and waits while binds are backed up.
func (m *makespan) Reserve(ctx context.Context, state fwk.CycleState, pod *v1.Pod, node string) *fwk.Status {
	if state.IsPodGroupSchedulingCycle() {
		// A group's cycle only tries its members out, and reserves them again if it succeeds.
		return nil
	}
	c := cycleOf(state)
	if c == nil {
		c = &cycle{}
		state.Write(cycleKey, c)
		m.pods.Begin(pod.UID)
	}
	c.keep()
	if c.Round != nil {
		c.Round.Landed(node)
		m.pods.Outdate()
		// A bind may take minutes, and should not keep the whole batch alive.
		c.Round = nil
	}
	err := m.binds.Pace(ctx)
	m.pods.Reserve(pod.UID)
	m.berths.Landed(pod.UID)
	m.activate(ctx)
	return fwk.AsStatus(err)
}

// Unreserve has the pod planned again after a backoff.
func (m *makespan) Unreserve(_ context.Context, state fwk.CycleState, pod *v1.Pod, _ string) {
	if state.IsPodGroupSchedulingCycle() {
		return
	}
	m.endBind(state)
	m.pods.Unreserve(pod.UID)
}

// Permit keeps the members of a group from binding until enough of them have a node.
func (m *makespan) Permit(_ context.Context, _ fwk.CycleState, pod *v1.Pod, _ string) (*fwk.Status, time.Duration) {
	siblings, wait := m.pods.Permit(pod.UID)
	if wait > 0 {
		return fwk.NewStatus(fwk.Wait), wait
	}
	m.allow(siblings)
	return nil, 0
}

func (m *makespan) allow(uids []types.UID) {
	for _, uid := range uids {
		if pod := m.profile.GetWaitingPod(uid); pod != nil {
			pod.Allow(Name)
		}
	}
}

// PreBindPreFlight starts the bind of a pod that has nothing left to wait for.
// Leaving that to PreBind would cost a request for each pod: upstream records a
// nominated node whenever some plugin has work to do there.
func (m *makespan) PreBindPreFlight(ctx context.Context, state fwk.CycleState, pod *v1.Pod, node string) (*fwk.PreBindPreFlightResult, *fwk.Status) {
	if isTrial(state) {
		return nil, fwk.NewStatus(fwk.Skip)
	}
	fit.Mark(state)
	others := m.profile.RunPreBindPreFlights(ctx, state, pod, node)
	state.Delete(fit.StateKey)
	if !others.IsSkip() || m.profile.WillWaitOnPermit(ctx, pod) {
		return nil, nil
	}
	if status := m.PreBind(ctx, state, pod, node); !status.IsSuccess() {
		return nil, status
	}
	return nil, fwk.NewStatus(fwk.Skip)
}

// PreBind waits until the pod's bind may start. It runs after Permit and, in the
// default order, after the waits for volumes and devices.
func (m *makespan) PreBind(ctx context.Context, state fwk.CycleState, _ *v1.Pod, _ string) *fwk.Status {
	c := cycleOf(state)
	if c == nil {
		return nil
	}
	err := m.binds.Enter(ctx)
	c.inFlight = err == nil
	return fwk.AsStatus(err)
}

// PostBind tells a pod that went where it was planned why it did.
func (m *makespan) PostBind(_ context.Context, state fwk.CycleState, pod *v1.Pod, _ string) {
	defer m.endBind(state)
	if c := cycleOf(state); c != nil && c.Node != "" && c.Report != nil {
		m.events.Add(pod, events.Planned, plannedNote(c.Turn))
	}
}

func (m *makespan) endBind(state fwk.CycleState) {
	if c := cycleOf(state); c != nil && c.inFlight {
		c.inFlight = false
		m.binds.Leave()
	}
}

// flusher has a flush wait for the binds under way, whose events are yet to come.
type flusher struct {
	*events.Writer
	plugin *makespan
}

func (f flusher) Flush(ctx context.Context) {
	const poll = 50 * time.Millisecond
	// A pod that has just had its cycle takes a moment to start its bind.
	for f.plugin.clock.Sleep(poll); f.plugin.binds.Busy() && ctx.Err() == nil; {
		f.plugin.clock.Sleep(poll)
	}
	f.Writer.Flush(ctx)
}
