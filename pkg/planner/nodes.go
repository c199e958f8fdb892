package planner

import (
	"fmt"
	"slices"
	"strings"

	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/probe"
)

func (p *planning) readNodes() error {
	nodes, err := p.profile.SnapshotSharedLister().NodeInfos().List()
	if err != nil {
		return fmt.Errorf("listing the snapshot's nodes: %w", err)
	}
	p.nodes = slices.SortedFunc(slices.Values(nodes), func(a, b fwk.NodeInfo) int {
		return strings.Compare(a.Node().Name, b.Node().Name)
	})
	for n := 0; len(p.absent) > 0 && n < len(p.nodes); n++ {
		node := framework.NewNodeInfo()
		node.SetNode(p.nodes[n].Node())
		for _, pod := range p.nodes[n].GetPods() {
			if p.absent[pod.GetPod().UID] == nil {
				node.AddPodInfo(pod)
			}
		}
		p.nodes[n] = node
	}
	return nil
}

// absentOpponents are the absent pods with a required anti-affinity, which the filters find in the snapshot itself.
func (p *planning) absentOpponents() (opponents []probe.Absent) {
	if len(p.absent) == 0 {
		return nil
	}
	// The snapshot has just given its other list.
	nodes, _ := p.profile.SnapshotSharedLister().NodeInfos().HavePodsWithRequiredAntiAffinityList()
	for _, node := range nodes {
		for _, pod := range node.GetPodsWithRequiredAntiAffinity() {
			if p.absent[pod.GetPod().UID] != nil {
				opponents = append(opponents, probe.Absent{Pod: pod, Node: node})
			}
		}
	}
	return opponents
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
