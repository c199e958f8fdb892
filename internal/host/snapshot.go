package host

import (
	"fmt"
	"maps"
	"slices"

	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"
)

// snapshot serves a dump of the scheduler's cache to plugins. It knows nothing of groups.
type snapshot struct {
	fwk.SharedLister

	byName                           map[string]*framework.NodeInfo
	all, affine, opposed, opposedFar []fwk.NodeInfo
}

func (s *snapshot) set(nodes map[string]*framework.NodeInfo) {
	// The cache keeps an entry for a deleted node that still has pods.
	maps.DeleteFunc(nodes, func(_ string, node *framework.NodeInfo) bool { return node.Node() == nil })
	*s = snapshot{SharedLister: s.SharedLister, byName: nodes}
	for _, name := range slices.Sorted(maps.Keys(nodes)) {
		node := nodes[name]
		s.all = append(s.all, node)
		if len(node.PodsWithAffinity) > 0 {
			s.affine = append(s.affine, node)
		}
		if len(node.PodsWithRequiredAntiAffinity) > 0 {
			s.opposed = append(s.opposed, node)
		}
		if len(node.PodsWithRequiredNonHostScopedAntiAffinity) > 0 {
			s.opposedFar = append(s.opposedFar, node)
		}
	}
}

func (s *snapshot) NodeInfos() fwk.NodeInfoLister       { return s }
func (s *snapshot) StorageInfos() fwk.StorageInfoLister { return s }

func (s *snapshot) List() ([]fwk.NodeInfo, error)                     { return s.all, nil }
func (s *snapshot) HavePodsWithAffinityList() ([]fwk.NodeInfo, error) { return s.affine, nil }

func (s *snapshot) HavePodsWithRequiredAntiAffinityList() ([]fwk.NodeInfo, error) {
	return s.opposed, nil
}

func (s *snapshot) HavePodsWithRequiredNonHostScopedAntiAffinityList() ([]fwk.NodeInfo, error) {
	return s.opposedFar, nil
}

func (s *snapshot) Get(name string) (fwk.NodeInfo, error) {
	if node := s.byName[name]; node != nil {
		return node, nil
	}
	return nil, fmt.Errorf("there is no node %q", name)
}

func (s *snapshot) IsPVCUsedByPods(key string) bool {
	return slices.ContainsFunc(s.all, func(node fwk.NodeInfo) bool { return node.GetPVCRefCounts()[key] > 0 })
}
