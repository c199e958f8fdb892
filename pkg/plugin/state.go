package plugin

import (
	"sync/atomic"

	fwk "k8s.io/kube-scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/planner"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/pending"
)

const (
	cycleKey fwk.StateKey = Name
	// reentryKey marks our own runs of the profile's plugins, in which we stand aside.
	reentryKey fwk.StateKey = Name + "/reentry"
)

// cycle is our part of one pod's CycleState.
type cycle struct {
	pending.Turn
	// fail reports that the cycle found no node. It is called when the cycle ends,
	// unless keep was called first.
	fail func()
	keep func() bool
	// yielded is set by Filter, which runs in parallel.
	yielded atomic.Bool
	// inFlight is set while the pod's bind counts against the limit.
	inFlight bool
}

// Clone shares the state, so that preemption's dry runs report to the same cycle.
func (c *cycle) Clone() fwk.StateData { return c }

// cycleOf returns nil if our PreFilter has not run for the pod.
func cycleOf(state fwk.CycleState) *cycle {
	data, _ := state.Read(cycleKey)
	c, _ := data.(*cycle)
	return c
}

type reentry struct{}

func (r reentry) Clone() fwk.StateData { return r }

func isReentry(state fwk.CycleState) bool {
	_, err := state.Read(reentryKey)
	return err == nil || planner.IsProbe(state)
}
