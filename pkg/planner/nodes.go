package planner

import (
	"fmt"
	"slices"
	"strings"

	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/sets"
	fwk "k8s.io/kube-scheduler/framework"
)

func (p *planning) readNodes() error {
	nodes, err := p.profile.SnapshotSharedLister().NodeInfos().List()
	if err != nil {
		return fmt.Errorf("listing the snapshot's nodes: %w", err)
	}
	p.nodes = slices.SortedFunc(slices.Values(nodes), func(a, b fwk.NodeInfo) int {
		return strings.Compare(a.Node().Name, b.Node().Name)
	})
	inBatch := make(sets.Set[types.UID], len(p.batch.Pods))
	for _, pod := range p.batch.Pods {
		inBatch.Insert(pod.UID)
	}
	p.nominees = map[int32][]fwk.PodInfo{}
	for n, node := range p.nodes {
		for _, nominee := range p.profile.NominatedPodsForNode(node.Node().Name) {
			if !inBatch.Has(nominee.GetPod().UID) {
				p.nominees[int32(n)] = append(p.nominees[int32(n)], nominee)
			}
		}
	}
	return nil
}

func (p *planning) nodeNamed(name string) (n int32, ok bool) {
	if name == "" {
		return 0, false
	}
	at, ok := slices.BinarySearchFunc(p.nodes, name, func(node fwk.NodeInfo, name string) int {
		return strings.Compare(node.Node().Name, name)
	})
	return int32(at), ok
}

func (p *planning) nodeName(n int32) string { return p.nodes[n].Node().Name }
