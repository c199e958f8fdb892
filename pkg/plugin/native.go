package plugin

import (
	"context"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/sets"
	utilfeature "k8s.io/apiserver/pkg/util/feature"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/features"

	"github.com/makespan-scheduler/makespan/pkg/internal/fit"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/pending"
)

const needsGate = "the pod is in a scheduling group, and this scheduler would bind it without the others: " +
	"on Kubernetes 1.37 or later run helm upgrade, or start the scheduler with --feature-gates=GenericWorkload=true and access to podgroups.scheduling.k8s.io"

func hasGangs() bool { return utilfeature.DefaultFeatureGate.Enabled(features.GenericWorkload) }

func isNative(pod *v1.Pod) bool { return pod.Spec.SchedulingGroup != nil && pod.Spec.NodeName == "" }

// gangOf returns what upstream's cache knows of a member's group.
func (m *makespan) gangOf(pod *v1.Pod) pending.Gang {
	manager, name := m.profile.PodGroupManager(), *pod.Spec.SchedulingGroup.PodGroupName
	group, err := manager.PodGroups().Get(pod.Namespace, name)
	if err != nil {
		return pending.Gang{}
	}
	state, err := manager.PodGroupStates().Get(pod.Namespace, name)
	if err != nil {
		return pending.Gang{}
	}
	scheduled := state.ScheduledPodsCount()
	gang := pending.Gang{Unscheduled: state.AllPodsCount() - scheduled, Plannable: group.Spec.SchedulingConstraints == nil && group.Spec.ParentCompositePodGroupName == nil}
	if policy := group.Spec.SchedulingPolicy.Gang; policy != nil {
		gang.Need = int(policy.MinCount) - scheduled
	}
	return gang
}

// gangTurns is our part of the state of a group's cycle.
type gangTurns map[types.UID]pending.Turn

func (g gangTurns) Clone() fwk.StateData { return g }

// preFilterNative is PreFilter for a member of one of upstream's own groups. Their cycle
// assumes each member on its node before the next, and takes all back if too few fit.
func (m *makespan) preFilterNative(ctx context.Context, state fwk.CycleState, pod *v1.Pod, nodes []fwk.NodeInfo) (*fwk.PreFilterResult, *fwk.Status) {
	if !hasGangs() {
		return nil, fwk.NewStatus(fwk.UnschedulableAndUnresolvable, needsGate)
	}
	defer m.activate(ctx)
	m.pods.Busy()
	turn := m.gangTurns(ctx, state.GetPodGroupSchedulingCycle(), pod, nodes)[pod.UID]
	if turn.Node != "" && (!m.stillAppeals(turn.Node) || !m.accepts(ctx, fit.Try(ctx, m.profile, pod), pod, turn.Node)) {
		m.pods.Mislead(pod.UID)
		m.metrics.Repairs.Inc()
		turn.Node, turn.Outcome = "", metrics.Fallback
	}
	if counter := m.metrics.Pods[turn.Outcome]; counter != nil {
		counter.Inc()
	}
	state.Write(cycleKey, &cycle{Turn: turn})
	switch {
	case turn.Refusal != "":
		return nil, fwk.NewStatus(fwk.UnschedulableAndUnresolvable, turn.Refusal)
	case turn.Node != "":
		return &fwk.PreFilterResult{NodeNames: sets.New(turn.Node)}, nil
	}
	return nil, nil
}

// gangTurns returns the turn of every member. Only the earliest of them to get here may
// plan, as the snapshot is the cluster's own until then.
func (m *makespan) gangTurns(ctx context.Context, state fwk.PodGroupCycleState, pod *v1.Pod, nodes []fwk.NodeInfo) gangTurns {
	if state == nil {
		return nil
	}
	if known, err := state.Read(cycleKey); err == nil {
		return known.(gangTurns)
	}
	if cause := m.pods.GangDue(pod); cause != "" {
		m.plan(ctx, pod, cause, nodes)
	}
	turns := gangTurns(m.pods.BeginGang(pod))
	state.Write(cycleKey, turns)
	return turns
}
