package plugin

import (
	"context"

	v1 "k8s.io/api/core/v1"
	fwk "k8s.io/kube-scheduler/framework"
)

// evictingKey marks the state of a dry run of preemption. Upstream's PostFilter runs
// before ours, so such a run's Filter is the one place where we can forbid it.
const evictingKey fwk.StateKey = Name + "/evicting"

type eviction struct{}

func (e eviction) Clone() fwk.StateData { return e }

func isEvicting(state fwk.CycleState) bool {
	_, err := state.Read(evictingKey)
	return err == nil
}

func (m *makespan) PreFilterExtensions() fwk.PreFilterExtensions { return m }

// RemovePod is called only by preemption, on a copy of the state.
func (*makespan) RemovePod(_ context.Context, state fwk.CycleState, _ *v1.Pod, _ fwk.PodInfo, _ fwk.NodeInfo) *fwk.Status {
	state.Write(evictingKey, eviction{})
	return nil
}

func (*makespan) AddPod(context.Context, fwk.CycleState, *v1.Pod, fwk.PodInfo, fwk.NodeInfo) *fwk.Status {
	return nil
}

// mayPreempt returns nil unless the pod's victims might die for nothing.
func (c *cycle) mayPreempt() *fwk.Status {
	switch {
	case c.InGroup:
		return fwk.NewStatus(fwk.UnschedulableAndUnresolvable, "the pod's group is placed all or none, and preempts no one")
	case c.Patient:
		return fwk.NewStatus(fwk.UnschedulableAndUnresolvable, "the pod that it replaces is about to give up its room")
	case c.BehindGroup:
		c.yielded.Store(true)
		return fwk.NewStatus(fwk.UnschedulableAndUnresolvable, "a group may be about to give up its room")
	}
	return nil
}
