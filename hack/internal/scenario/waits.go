package scenario

import (
	"fmt"
	"math/rand/v2"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// backlog leaves 6 CPUs free on each node, and its 60 waiting shapes want 7 or more.
func backlog(nodes int, _ *rand.Rand) *Scenario {
	const shapes = 60
	s := &Scenario{Nodes: testbed.NewNode("node", nodeCPU).Copies(nodes), Pending: testbed.NewPod("new", "250m").Copies(40)}
	for _, node := range s.Nodes {
		s.Running = append(s.Running, testbed.NewPod("on-"+node.Name, "10").Scheduler(v1.DefaultSchedulerName).BoundTo(node.Name).Obj())
	}
	for i := range 6 * nodes {
		s.Backlog = append(s.Backlog, testbed.NewPod(fmt.Sprint("waiting-", i), fmt.Sprint(7000+100*(i%shapes), "m")).Obj())
	}
	return s
}

func rollout(nodes int, _ *rand.Rand) *Scenario {
	s := &Scenario{Pending: testbed.NewPod("web", "500m").Request(v1.ResourceMemory, "1Gi").Copies(2 * nodes)}
	for i := range nodes {
		s.Nodes = append(s.Nodes, testbed.NewNode(nodeName(i), nodeCPU).Label(v1.LabelTopologyZone, zoneName(i)).Obj())
	}
	return s
}
