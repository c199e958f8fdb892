package plugin

import (
	v1 "k8s.io/api/core/v1"
	utilfeature "k8s.io/apiserver/pkg/util/feature"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/features"
)

const needsGate = "the pod is in a scheduling group, and this scheduler would bind it without the others: " +
	"run helm upgrade, or start the scheduler with --feature-gates=GenericWorkload=true and access to podgroups.scheduling.k8s.io"

// preFilterNative is PreFilter for a member of one of upstream's own groups. Upstream
// places those, and we only keep them out of planned room.
func (m *makespan) preFilterNative(state fwk.CycleState) *fwk.Status {
	m.pods.Busy()
	if !utilfeature.DefaultFeatureGate.Enabled(features.GenericWorkload) {
		return fwk.NewStatus(fwk.UnschedulableAndUnresolvable, needsGate)
	}
	if m.ledger.Len() == 0 {
		return fwk.NewStatus(fwk.Skip)
	}
	state.Write(cycleKey, &cycle{})
	return nil
}

func isNative(pod *v1.Pod) bool { return pod.Spec.SchedulingGroup != nil && pod.Spec.NodeName == "" }
