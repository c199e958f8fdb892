package plugin

import (
	"sync"
	"sync/atomic"

	fwk "k8s.io/kube-scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/internal/fit"
	"github.com/makespan-scheduler/makespan/pkg/planner"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/pending"
)

const cycleKey fwk.StateKey = Name

// cycle is our part of one pod's CycleState.
type cycle struct {
	pending.Turn
	pending.Attempt
	// fail reports that the cycle found no node. It is called when the cycle ends,
	// unless stop was called first. Both are nil for a pod that we do not hold.
	fail func()
	stop func() bool
	// Filter, which runs in parallel, records that the pod gave way, and on which nodes.
	yielded   atomic.Bool
	yieldedOn sync.Map
	// inFlight is set while the pod's bind counts against the limit.
	inFlight bool
}

// keep keeps the end of the cycle from calling fail, and reports whether it would have.
func (c *cycle) keep() bool { return c.stop != nil && c.stop() }

// Clone shares the state, so that preemption's dry runs report to the same cycle.
func (c *cycle) Clone() fwk.StateData { return c }

// cycleOf returns nil if our PreFilter has not run for the pod.
func cycleOf(state fwk.CycleState) *cycle {
	data, _ := state.Read(cycleKey)
	c, _ := data.(*cycle)
	return c
}

// isTrial reports whether state is of our own runs of the profile's plugins, in which we stand aside.
func isTrial(state fwk.CycleState) bool { return fit.IsTrial(state) || planner.IsProbe(state) }
