package plugin

import (
	"maps"
	"slices"

	v1 "k8s.io/api/core/v1"
	fwk "k8s.io/kube-scheduler/framework"
)

// plannedNodes is each node as the last plan saw it. Only scheduling cycles use it,
// and they run one at a time.
type plannedNodes map[string]*v1.Node

func nodesAsPlanned(nodes []fwk.NodeInfo) plannedNodes {
	planned := make(plannedNodes, len(nodes))
	for _, info := range nodes {
		planned[info.Node().Name] = info.Node()
	}
	return planned
}

// stillAppeals reports whether pods can be trusted to like a node as they did when it was
// planned for them. The filters would not notice that an autoscaler has marked it since.
func (m *makespan) stillAppeals(node string) bool {
	info, err := m.profile.SnapshotSharedLister().NodeInfos().Get(node)
	then := m.asPlanned[node]
	return err != nil || then == nil || then == info.Node() || appealAlike(then, info.Node())
}

// appealAlike reports whether two versions of a node agree in all that preferences read.
func appealAlike(a, b *v1.Node) bool {
	soft := func(node *v1.Node) []v1.Taint {
		return slices.DeleteFunc(slices.Clone(node.Spec.Taints), func(taint v1.Taint) bool { return taint.Effect != v1.TaintEffectPreferNoSchedule })
	}
	return maps.Equal(a.Labels, b.Labels) && slices.EqualFunc(soft(a), soft(b), func(a, b v1.Taint) bool { return a.Key == b.Key && a.Value == b.Value })
}
