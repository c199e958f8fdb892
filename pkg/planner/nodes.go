package planner

import (
	"fmt"
	"slices"
	"strings"

	fwk "k8s.io/kube-scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

func (p *planning) readNodes() error {
	nodes, err := p.profile.SnapshotSharedLister().NodeInfos().List()
	if err != nil {
		return fmt.Errorf("listing the snapshot's nodes: %w", err)
	}
	p.nodes = slices.SortedFunc(slices.Values(nodes), func(a, b fwk.NodeInfo) int {
		return strings.Compare(a.Node().Name, b.Node().Name)
	})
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

func (p *planning) namesOf(nodes *model.NodeSet) []string {
	names, ok := p.nodeNames[nodes]
	if !ok {
		for n := range nodes.All() {
			names = append(names, p.nodeName(n))
		}
		p.nodeNames[nodes] = names
	}
	return slices.Clip(names)
}
