package scenario

import (
	"fmt"
	"math/rand/v2"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// everyday is a namespace of ordinary services. One node in nine is fresh, and one is being removed.
func everyday(nodes int) *Scenario {
	s, random := &Scenario{}, rand.New(rand.NewPCG(3, 3))
	for i := range nodes {
		name := fmt.Sprint("node-", i)
		if i%9 == 8 {
			name = fmt.Sprint("leaving-", i)
		}
		node := testbed.NewNode(name, nodeCPU).Resource(v1.ResourceMemory, "64Gi").Label(v1.LabelTopologyZone, fmt.Sprint("zone-", i%3))
		switch i % 9 {
		case 0:
		case 8:
			node.Taint("DeletionCandidateOfClusterAutoscaler", v1.TaintEffectPreferNoSchedule)
		default:
			load := testbed.NewPod("on-"+name, fmt.Sprint(2+random.IntN(5))).Request(v1.ResourceMemory, fmt.Sprint(8+random.IntN(16), "Gi"))
			s.Running = append(s.Running, load.Scheduler(v1.DefaultSchedulerName).BoundTo(name).Obj())
		}
		s.Nodes = append(s.Nodes, node.Obj())
	}
	sizes := [][2]string{{"250m", "1Gi"}, {"500m", "6Gi"}, {"2", "2Gi"}}
	for i := range nodes {
		name, size := fmt.Sprint("service", i), sizes[i%len(sizes)]
		s.Pending = append(s.Pending, testbed.NewPod(name, size[0]).Request(v1.ResourceMemory, size[1]).Label(testbed.AppLabel, name).Copies(3)...)
	}
	s.Story = fmt.Sprintf("%d Deployments of 3 replicas, in three zones. An autoscaler is removing the nodes named leaving.", nodes)
	return s
}
