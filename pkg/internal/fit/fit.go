// Package fit asks a profile's plugins whether a pod fits a node, as if other pods
// were there already. It changes nothing in the snapshot.
package fit

import (
	"context"
	"slices"

	v1 "k8s.io/api/core/v1"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/noderesources"

	"github.com/makespan-scheduler/makespan/pkg/internal/claim"
)

// StateKey marks the state of a trial.
const StateKey fwk.StateKey = "Makespan/trial"

type marker struct{}

func (m marker) Clone() fwk.StateData { return m }

// Mark makes state that of a trial.
func Mark(state fwk.CycleState) { state.Write(StateKey, marker{}) }

// IsTrial reports whether state is marked. A plugin that makes trials must stand aside in them.
func IsTrial(state fwk.CycleState) bool {
	_, err := state.Read(StateKey)
	return err == nil
}

// HasRoom reports whether a node has what a pod requests, its claims aside.
func HasRoom(profile framework.Framework, pod *v1.Pod, node fwk.NodeInfo) bool {
	options := noderesources.ResourceRequestsOptions{EnablePodLevelResources: true, EnableDRAExtendedResource: claim.HasDevices(profile, pod)}
	return len(noderesources.Fits(pod, node, profile.SharedDRAManager(), options)) == 0
}

// Beside is a Filter that keeps pod out of the room of others. It runs the profile's
// filters, so the pod gets the same message as it would after their binds.
func Beside(ctx context.Context, profile framework.Framework, state fwk.CycleState, pod *v1.Pod, node fwk.NodeInfo, others []*v1.Pod) *fwk.Status {
	if len(others) == 0 {
		return nil
	}
	state, node, status := with(ctx, profile, state, pod, node, others)
	if status.IsSuccess() {
		status = profile.RunFilterPlugins(ctx, state, pod, node)
	}
	if status.IsSuccess() {
		return nil
	}
	// A copy, as the framework writes the caller's name into it and filters share their statuses.
	return fwk.NewStatus(status.Code(), status.Reasons()...)
}

// Filter runs all of the profile's filters, as if the node's nominees and others were there.
func Filter(ctx context.Context, profile framework.Framework, state fwk.CycleState, pod *v1.Pod, node fwk.NodeInfo, others []*v1.Pod) (status *fwk.Status) {
	// Upstream too asks both ways, since a pod that is not there yet meets no affinity.
	if status = profile.RunFilterPluginsWithNominatedPods(ctx, state, pod, node); !status.IsSuccess() || len(others) == 0 {
		return status
	}
	if state, node, status = with(ctx, profile, state, pod, node, others); !status.IsSuccess() {
		return status
	}
	return profile.RunFilterPluginsWithNominatedPods(ctx, state, pod, node)
}

// with returns copies of state and node to which others have been added.
func with(ctx context.Context, profile framework.Framework, state fwk.CycleState, pod *v1.Pod, node fwk.NodeInfo, others []*v1.Pod) (fwk.CycleState, fwk.NodeInfo, *fwk.Status) {
	var stakes claim.Stakes
	if stakes.Add(profile, pod); slices.ContainsFunc(others, func(other *v1.Pod) bool { return stakes.Rivals(profile, other) }) {
		// No filter can be told of the devices and volumes that a pod is going to get.
		return nil, nil, fwk.NewStatus(fwk.UnschedulableAndUnresolvable, "node(s) had devices or volumes that are planned for an earlier pod")
	}
	state, node = state.Clone(), node.Snapshot()
	Mark(state)
	for _, other := range others {
		// An error is a bad affinity term, which upstream also ignores.
		info, _ := framework.NewPodInfo(other)
		node.AddPodInfo(info)
		if status := profile.RunPreFilterExtensionAddPod(ctx, state, pod, info, node); !status.IsSuccess() {
			return nil, nil, status
		}
	}
	return state, node, nil
}

// Trial is a pod after PreFilter. A cycle's own state will not do for that, as it is
// incomplete until every PreFilter has run.
type Trial struct {
	profile framework.Framework
	pod     *v1.Pod
	state   fwk.CycleState
	allowed *fwk.PreFilterResult
	status  *fwk.Status
}

// Try starts a trial, which holds until the snapshot changes.
func Try(ctx context.Context, profile framework.Framework, pod *v1.Pod) *Trial {
	t := &Trial{profile: profile, pod: pod, state: framework.NewCycleState()}
	Mark(t.state)
	t.allowed, t.status, _ = profile.RunPreFilterPlugins(ctx, t.state, pod)
	return t
}

// Passes reports whether the plugins let the pod onto node, beside its nominees and others.
func (t *Trial) Passes(ctx context.Context, node fwk.NodeInfo, others ...*v1.Pod) bool {
	if !t.status.IsSuccess() || !t.allowed.AllNodes() && !t.allowed.NodeNames.Has(node.Node().Name) {
		return false
	}
	return Filter(ctx, t.profile, t.state, t.pod, node, others).IsSuccess()
}

// Extend returns those of nodes that the extenders accept.
func (t *Trial) Extend(nodes ...fwk.NodeInfo) []fwk.NodeInfo {
	for _, extender := range t.profile.Extenders() {
		if len(nodes) == 0 || !extender.IsFilter() || !extender.IsInterested(t.pod) {
			continue
		}
		left, _, _, err := extender.Filter(t.pod, nodes)
		if err != nil && extender.IsIgnorable() {
			continue
		}
		// An extender answers with nodes of its own making, which have no pods.
		accepted := make(map[string]bool, len(left))
		for _, node := range left {
			accepted[node.Node().Name] = true
		}
		nodes = slices.DeleteFunc(slices.Clone(nodes), func(node fwk.NodeInfo) bool { return !accepted[node.Node().Name] })
	}
	return nodes
}

// Accepts reports whether both plugins and extenders let the pod onto a node, beside the others that have room there.
func (t *Trial) Accepts(ctx context.Context, name string, others func(fwk.NodeInfo) []*v1.Pod) bool {
	node, err := t.profile.SnapshotSharedLister().NodeInfos().Get(name)
	return err == nil && t.Passes(ctx, node, others(node)...) && len(t.Extend(node)) > 0
}
