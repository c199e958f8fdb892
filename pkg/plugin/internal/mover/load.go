package mover

import (
	"slices"

	v1 "k8s.io/api/core/v1"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/utils/ptr"
)

// peak is zero if nodes are not to be cooled.
func (m *Mover) peak() float64 { return ptr.Deref(m.PeakPercent, 0) / 100 }

func (m *Mover) balanced() []v1.ResourceName {
	if m.Planner.Resource != "" {
		return []v1.ResourceName{m.Planner.Resource}
	}
	return []v1.ResourceName{v1.ResourceCPU, v1.ResourceMemory}
}

func (m *Mover) isHot(node fwk.NodeInfo) bool {
	return slices.ContainsFunc(m.balanced(), func(name v1.ResourceName) bool { return m.exceeds(share(node, name)) })
}

// heats reports whether a change to a node adds to a share that ends above the peak.
func (m *Mover) heats(before, after fwk.NodeInfo) bool {
	return slices.ContainsFunc(m.balanced(), func(name v1.ResourceName) bool {
		return m.exceeds(share(after, name)) && share(after, name) > share(before, name)
	})
}

func (m *Mover) exceeds(share float64) bool {
	// The planner rounds the peak to a millionth.
	const rounding = 1e-6
	return m.PeakPercent != nil && share > m.peak()+rounding
}

func share(node fwk.NodeInfo, name v1.ResourceName) float64 {
	if allocatable := amount(node.GetAllocatable(), name); allocatable > 0 {
		return float64(amount(node.GetRequested(), name)) / float64(allocatable)
	}
	return 0
}

func amount(of fwk.Resource, name v1.ResourceName) int64 {
	switch name {
	case v1.ResourceCPU:
		return of.GetMilliCPU()
	case v1.ResourceMemory:
		return of.GetMemory()
	case v1.ResourceEphemeralStorage:
		return of.GetEphemeralStorage()
	default:
		return of.GetScalarResources()[name]
	}
}
