package fit

import (
	"context"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/klog/v2"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/names"
)

// Change is a pod that comes to a node or, if Gone, leaves it.
type Change struct {
	Pod  *v1.Pod
	Node string
	Gone bool
}

// NodeAfter returns a copy of a node of the snapshot with the changes made, or nil if there is no such node.
func NodeAfter(profile framework.Framework, name string, changes []Change) fwk.NodeInfo {
	node, err := profile.SnapshotSharedLister().NodeInfos().Get(name)
	if err != nil {
		return nil
	}
	node = node.Snapshot()
	for _, change := range changes {
		if change.Node != name {
			continue
		}
		if info := change.pending(node); info != nil && change.Gone {
			_ = node.RemovePod(klog.Background(), info.GetPod()) // It was just found there.
		} else if info != nil {
			node.AddPodInfo(info)
		}
	}
	return node
}

// pending returns the pod to add or remove, or nil if the node shows the change already.
func (c Change) pending(node fwk.NodeInfo) fwk.PodInfo {
	i := slices.IndexFunc(node.GetPods(), func(pod fwk.PodInfo) bool { return pod.GetPod().UID == c.Pod.UID })
	switch {
	case c.Gone && i >= 0:
		return node.GetPods()[i]
	case !c.Gone && i < 0:
		// An error is a bad affinity term, which upstream also ignores.
		info, _ := framework.NewPodInfo(c.Pod)
		return info
	}
	return nil
}

// After returns the plugins' verdict on a pod and a node, once changes anywhere in the cluster have been made.
func After(ctx context.Context, profile framework.Framework, pod *v1.Pod, name string, changes []Change) *fwk.Status {
	t, node := Try(ctx, profile, pod), NodeAfter(profile, name, changes)
	switch {
	case !t.status.IsSuccess():
		return t.status
	case node == nil:
		return fwk.NewStatus(fwk.UnschedulableAndUnresolvable, "the node has gone")
	case !t.allowed.AllNodes() && !t.allowed.NodeNames.Has(name):
		return fwk.NewStatus(fwk.UnschedulableAndUnresolvable, "the pod is tied to other nodes")
	}
	for _, change := range changes {
		if status := t.tell(ctx, change); !status.IsSuccess() {
			return status
		}
	}
	return Filter(ctx, profile, t.state, pod, node, nil)
}

// tell updates what the plugins have counted in PreFilter.
func (t *Trial) tell(ctx context.Context, change Change) *fwk.Status {
	node, err := t.profile.SnapshotSharedLister().NodeInfos().Get(change.Node)
	if err != nil {
		return nil
	}
	switch info := change.pending(node); {
	case info == nil:
		return nil
	case !change.Gone:
		return t.profile.RunPreFilterExtensionAddPod(ctx, t.state, t.pod, info, node)
	default:
		if skipped := t.state.GetSkipFilterPlugins(); info.GetPod().DeletionTimestamp != nil {
			// A spread never counted a terminating pod, and would take it off all the same.
			t.state.SetSkipFilterPlugins(skipped.Clone().Insert(names.PodTopologySpread))
			defer t.state.SetSkipFilterPlugins(skipped)
		}
		return t.profile.RunPreFilterExtensionRemovePod(ctx, t.state, t.pod, info, node)
	}
}
