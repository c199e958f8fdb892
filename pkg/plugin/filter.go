package plugin

import (
	"context"

	v1 "k8s.io/api/core/v1"
	corev1helpers "k8s.io/component-helpers/scheduling/corev1"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/pending"
)

// Filter has the last word, because a nominated node and upstream's batching both
// bypass PreFilterResult. It keeps a planned pod to its node, and any other pod
// out of the room that is planned for pods of its priority or above.
func (m *makespan) Filter(ctx context.Context, state fwk.CycleState, pod *v1.Pod, node fwk.NodeInfo) *fwk.Status {
	c := cycleOf(state)
	if c == nil || isReentry(state) || c.Node == node.Node().Name {
		return nil
	}
	if c.Node != "" {
		return fwk.NewStatus(fwk.UnschedulableAndUnresolvable, "node(s) were not the pod's planned node")
	}
	planned := m.pods.PlannedOn(node.Node().Name, corev1helpers.PodPriority(pod))
	if len(planned) == 0 {
		return nil
	}
	status := m.filterBeside(ctx, state, pod, node, planned)
	if status.IsSuccess() {
		return nil
	}
	c.yielded.Store(true)
	// A copy, as the framework writes our name into it and filters share their statuses.
	return fwk.NewStatus(status.Code(), status.Reasons()...)
}

// filterBeside runs the profile's filters as if others were on the node already,
// so the pod gets the same message as it would after their binds.
func (m *makespan) filterBeside(ctx context.Context, state fwk.CycleState, pod *v1.Pod, node fwk.NodeInfo, others []*v1.Pod) *fwk.Status {
	state, node = state.Clone(), node.Snapshot()
	state.Write(reentryKey, reentry{})
	for _, other := range others {
		// An error is a bad affinity term, which upstream also ignores.
		info, _ := framework.NewPodInfo(other)
		node.AddPodInfo(info)
		if status := m.profile.RunPreFilterExtensionAddPod(ctx, state, pod, info, node); !status.IsSuccess() {
			return status
		}
	}
	return m.profile.RunFilterPlugins(ctx, state, pod, node)
}

// PostFilter records that the pod is unschedulable before upstream requeues it.
// It also sees the pods that an earlier plugin's PreFilter has kept from ours.
func (m *makespan) PostFilter(_ context.Context, state fwk.CycleState, pod *v1.Pod, _ fwk.NodeToStatusReader) (*fwk.PostFilterResult, *fwk.Status) {
	if c := cycleOf(state); c == nil {
		m.pods.Begin(pod.UID)
		m.pods.Fail(pod.UID, pending.Failure{})
	} else if c.keep() {
		c.fail()
	}
	return nil, fwk.NewStatus(fwk.Unschedulable)
}
