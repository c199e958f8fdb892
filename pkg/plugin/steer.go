package plugin

import (
	"context"
	"errors"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/sets"
	fwk "k8s.io/kube-scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/internal/claim"
	"github.com/makespan-scheduler/makespan/pkg/internal/fit"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/pending"
)

// maxExchanges is how many other slots an expected pod tries before a repair.
const maxExchanges = 64

// errEarly is an error because upstream marks a pod Unschedulable for any other failure.
var errEarly = errors.New("the plan places other pods first; this one follows in a moment")

// PreFilter plans a batch if one is due, and steers the pod to its planned node.
func (m *makespan) PreFilter(ctx context.Context, state fwk.CycleState, pod *v1.Pod, nodes []fwk.NodeInfo) (*fwk.PreFilterResult, *fwk.Status) {
	switch {
	case isTrial(state):
		return nil, fwk.NewStatus(fwk.Skip)
	case isNative(pod):
		return m.preFilterNative(ctx, state, pod, nodes)
	case !m.pods.Manages(pod):
		return nil, fwk.NewStatus(fwk.Skip)
	}
	defer m.activate(ctx)

	turn, fits := m.decide(ctx, pod, nodes)
	// A pod that is early passes the filters even if it would take the device that another needs.
	if turn.Overtakes || turn.Early && (!fits || claim.HasDevices(m.profile, pod)) {
		m.pods.SendBack(pod.UID)
		return nil, fwk.AsStatus(errEarly)
	}
	if turn.Report != nil && !fits {
		turn.Node, turn.Outcome = "", metrics.Fallback
	}
	if turn.Round != nil && m.mayPreemptInLine(ctx, pod, turn) && m.pods.Defer(pod.UID) {
		m.pods.SendBack(pod.UID)
		return nil, fwk.AsStatus(errEarly)
	}
	turn = m.toBerth(ctx, pod, turn, nodes)
	c := m.begin(ctx, pod, turn)
	state.Write(cycleKey, c)

	switch {
	case turn.Refusal != "":
		// Unresolvable, since preempting would not help.
		return nil, fwk.NewStatus(fwk.UnschedulableAndUnresolvable, turn.Refusal)
	case turn.Node != "":
		return &fwk.PreFilterResult{NodeNames: sets.New(turn.Node)}, nil
	case c.InGroup || c.BehindGroup || m.ledger.Len() > 0 || m.berths.Len() > 0:
		return nil, nil
	}
	return nil, fwk.NewStatus(fwk.Skip)
}

// mayPreemptInLine makes way for a pod of the line, and reports whether it still might preempt.
func (m *makespan) mayPreemptInLine(ctx context.Context, pod *v1.Pod, turn pending.Turn) bool {
	if turn.Outcome != metrics.Unplanned {
		return true
	}
	changed, blocked := turn.Round.MakeWay(ctx, pod)
	if changed {
		m.pods.Outdate()
	}
	return blocked && turn.Round.Outranks(pod)
}

// decide returns the pod's turn, and whether it fits the turn's node. Steering
// it to one that it does not fit would rule out preemption and mislead autoscalers.
func (m *makespan) decide(ctx context.Context, pod *v1.Pod, nodes []fwk.NodeInfo) (turn pending.Turn, fits bool) {
	turn = m.pods.Turn(ctx, pod)
	fresh := turn.Plan != ""
	if fresh {
		m.plan(ctx, pod, turn.Plan, nodes)
		turn = m.pods.Turn(ctx, pod)
	}
	if turn.Node == "" && !turn.Outdated {
		return turn, false
	}
	trial := fit.Try(ctx, m.profile, pod)
	accepts := func(node string) bool { return node != "" && m.stillAppeals(node) && m.accepts(ctx, trial, pod, node) }
	if fits = accepts(turn.Node); !fits && !fresh && !turn.Early {
		if node := m.findOtherSlot(pod, accepts); node != "" {
			turn.Node = node
			return turn, true
		}
		m.metrics.Repairs.Inc()
		turn.Outdated = turn.Outdated || turn.MayReplan
	}
	if !turn.Outdated {
		return turn, fits
	}
	m.plan(ctx, pod, pending.Repair, nodes)
	turn = m.pods.Turn(ctx, pod)
	return turn, accepts(turn.Node)
}

// findOtherSlot moves an expected pod to a slot that accepts takes, and returns its node or "".
func (m *makespan) findOtherSlot(pod *v1.Pod, accepts func(node string) bool) string {
	// Rules between pods may rule out one slot for now and allow the next.
	for range maxExchanges {
		node := m.pods.Exchange(pod.UID)
		if node == "" {
			break
		}
		if accepts(node) {
			return node
		}
	}
	// The slot whose turn it is may have gone to a sibling that is queued behind.
	return m.pods.Trade(pod.UID, accepts)
}

// begin starts the pod's cycle proper. No extension point sees every way for it
// to fail, but upstream always cancels ctx at its end.
func (m *makespan) begin(ctx context.Context, pod *v1.Pod, turn pending.Turn) *cycle {
	c := &cycle{Turn: turn, Attempt: m.pods.Begin(pod.UID)}
	if counter := m.metrics.Pods[turn.Outcome]; counter != nil {
		counter.Inc()
	}
	began := m.clock.Now()
	c.fail = func() {
		yielded := c.yielded.Load() || c.Node != ""
		m.pods.Fail(c.Attempt, pending.Failure{Yielded: yielded, Refused: c.Refusal != "", Took: m.clock.Since(began)})
	}
	c.stop = context.AfterFunc(ctx, c.fail)
	return c
}

// SignPod adds nothing to a pod's signature, since Filter checks the node that a
// signature suggests. Without it the profile would lose upstream's batching.
func (*makespan) SignPod(context.Context, *v1.Pod) ([]fwk.SignFragment, *fwk.Status) {
	return nil, nil
}
