package plugin

import (
	"context"

	v1 "k8s.io/api/core/v1"
	fwk "k8s.io/kube-scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/internal/fit"
	"github.com/makespan-scheduler/makespan/pkg/internal/ledger"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/pending"
)

// Filter has the last word, because a nominated node and upstream's batching both
// bypass PreFilterResult. It keeps a planned pod to its node, and any other pod
// out of berths and out of the room of planned pods that are ahead of it.
func (m *makespan) Filter(ctx context.Context, state fwk.CycleState, pod *v1.Pod, node fwk.NodeInfo) *fwk.Status {
	c, name := cycleOf(state), node.Node().Name
	if c == nil || isTrial(state) {
		return nil
	}
	evicting := isEvicting(state)
	if evicting {
		if status := c.mayPreempt(); status != nil {
			return status
		}
	}
	if c.Node == name {
		return nil
	}
	if c.Node != "" {
		return fwk.NewStatus(fwk.UnschedulableAndUnresolvable, "node(s) were not the pod's planned node")
	}
	if c.Avoid == name {
		return fwk.NewStatus(fwk.UnschedulableAndUnresolvable, "node(s) were the one that the pod is moving from")
	}
	planned := m.ledger.AheadOf(c.rank(pod, name, evicting), name)
	status := fit.Beside(ctx, m.profile, state, pod, node, append(m.berths.ClosedTo(pod, node), planned...))
	if status == nil || len(planned) == 0 {
		return status
	}
	c.yieldedOn.Store(name, true)
	c.yielded.Store(true)
	return status
}

// rank is the place in the queue from which the pod may take room on a node.
func (c *cycle) rank(pod *v1.Pod, node string, evicting bool) ledger.Rank {
	if pod.Status.NominatedNodeName == node && !c.InGroup {
		return ledger.Front(pod)
	}
	if c.Round == nil {
		return ledger.Back(pod)
	}
	// A plan has weighed an unplaced pod against later ones, but not what it could
	// preempt. Where it fits but for them it needs no victim, which preemption forbids.
	if _, fitsAlone := c.yieldedOn.Load(node); c.Outcome == metrics.Unplanned || evicting && !fitsAlone {
		return c.Round.Rank(pod)
	}
	return ledger.Back(pod)
}

// PostFilter records that the pod is unschedulable before upstream requeues it.
// It also sees the pods that an earlier plugin's PreFilter has kept from ours.
func (m *makespan) PostFilter(_ context.Context, state fwk.CycleState, pod *v1.Pod, _ fwk.NodeToStatusReader) (*fwk.PostFilterResult, *fwk.Status) {
	if c := cycleOf(state); c == nil {
		m.pods.Fail(m.pods.Begin(pod.UID), pending.Failure{})
	} else if c.keep() {
		c.fail()
	}
	return nil, fwk.NewStatus(fwk.Unschedulable)
}
