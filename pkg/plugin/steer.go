package plugin

import (
	"context"
	"errors"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/sets"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/pending"
)

// maxExchanges is how many other slots an expected pod tries before a repair.
const maxExchanges = 64

// errEarly is an error because upstream marks a pod Unschedulable for any other failure.
var errEarly = errors.New("the plan places other pods first; this one follows in a moment")

// PreFilter plans a batch if one is due, and steers the pod to its planned node.
func (m *makespan) PreFilter(ctx context.Context, state fwk.CycleState, pod *v1.Pod, nodes []fwk.NodeInfo) (*fwk.PreFilterResult, *fwk.Status) {
	if isReentry(state) || !m.pods.Manages(pod) {
		return nil, fwk.NewStatus(fwk.Skip)
	}
	defer m.activate()

	turn, fits := m.decide(ctx, pod, nodes)
	if turn.Early && !fits {
		m.pods.SendBack(pod.UID)
		return nil, fwk.AsStatus(errEarly)
	}
	if turn.Node != "" && !fits {
		turn.Node, turn.Outcome = "", metrics.Fallback
	}
	state.Write(cycleKey, m.begin(ctx, pod, turn))

	switch {
	case turn.Refusal != "":
		// Unresolvable, since evicting pods for one member would not place the group.
		return nil, fwk.NewStatus(fwk.UnschedulableAndUnresolvable, turn.Refusal)
	case turn.Node != "":
		return &fwk.PreFilterResult{NodeNames: sets.New(turn.Node)}, nil
	case m.pods.Binding():
		return nil, nil
	}
	return nil, fwk.NewStatus(fwk.Skip)
}

// decide returns the pod's turn, and whether it fits the turn's node. Steering
// it to one that it does not fit would rule out preemption and mislead autoscalers.
func (m *makespan) decide(ctx context.Context, pod *v1.Pod, nodes []fwk.NodeInfo) (turn pending.Turn, fits bool) {
	turn = m.pods.Turn(ctx, pod)
	fresh := turn.Plan != ""
	if fresh {
		turn = m.plan(ctx, pod, turn.Plan, nodes)
	}
	if turn.Node == "" {
		return turn, false
	}
	accepts := m.filterFor(ctx, pod)
	if fits = accepts(turn.Node); fits || fresh || turn.Early {
		return turn, fits
	}
	// Rules between pods may rule out one slot for now and allow the next.
	for range maxExchanges {
		node := m.pods.Exchange(pod.UID)
		if node == "" {
			break
		}
		if turn.Node = node; accepts(node) {
			return turn, true
		}
	}
	// The slot whose turn it is may have gone to a sibling that is queued behind.
	if node := m.pods.Trade(pod.UID, accepts); node != "" {
		turn.Node = node
		return turn, true
	}
	m.metrics.Repairs.Inc()
	if !turn.MayReplan {
		return turn, false
	}
	turn = m.plan(ctx, pod, pending.Repair, nodes)
	return turn, turn.Node != "" && accepts(turn.Node)
}

// filterFor returns a function that runs the profile's filters for pod on a node.
// The cycle's own state will not do, as it is incomplete until every PreFilter has run.
func (m *makespan) filterFor(ctx context.Context, pod *v1.Pod) func(node string) bool {
	state := framework.NewCycleState()
	state.Write(reentryKey, reentry{})
	allowed, status, _ := m.profile.RunPreFilterPlugins(ctx, state, pod)
	return func(node string) bool {
		if !status.IsSuccess() || !allowed.AllNodes() && !allowed.NodeNames.Has(node) {
			return false
		}
		info, err := m.profile.SnapshotSharedLister().NodeInfos().Get(node)
		return err == nil && m.profile.RunFilterPluginsWithNominatedPods(ctx, state, pod, info).IsSuccess() && m.extendersAccept(pod, info)
	}
}

// extendersAccept runs the extenders, which only a pod in a slot can have: the planner places no such pod.
func (m *makespan) extendersAccept(pod *v1.Pod, node fwk.NodeInfo) bool {
	for _, extender := range m.profile.Extenders() {
		if extender.IsFilter() && extender.IsInterested(pod) {
			if left, _, _, err := extender.Filter(pod, []fwk.NodeInfo{node}); err != nil || len(left) == 0 {
				return false
			}
		}
	}
	return true
}

// begin starts the pod's cycle proper. No extension point sees every way for it
// to fail, but upstream always cancels ctx at its end.
func (m *makespan) begin(ctx context.Context, pod *v1.Pod, turn pending.Turn) *cycle {
	m.pods.Begin(pod.UID)
	if counter := m.metrics.Pods[turn.Outcome]; counter != nil {
		counter.Inc()
	}
	began := m.clock.Now()
	c := &cycle{Turn: turn}
	c.fail = func() {
		yielded := c.yielded.Load() || turn.Node != ""
		m.pods.Fail(pod.UID, pending.Failure{Yielded: yielded, Refused: turn.Refusal != "", Took: m.clock.Since(began)})
	}
	c.keep = context.AfterFunc(ctx, c.fail)
	return c
}

func (*makespan) PreFilterExtensions() fwk.PreFilterExtensions { return nil }

// SignPod adds nothing to a pod's signature, since Filter checks the node that a
// signature suggests. Without it the profile would lose upstream's batching.
func (*makespan) SignPod(context.Context, *v1.Pod) ([]fwk.SignFragment, *fwk.Status) {
	return nil, nil
}
