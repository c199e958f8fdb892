package scenario

import (
	"fmt"
	"math/rand/v2"
	"slices"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// These scenarios make their point on nine nodes, and are the same at every seed.

// twoPools returns equal nodes, of which the given number are in the GPU pool.
func twoPools(nodes, withGPUs int) []*v1.Node {
	return slices.Concat(
		testbed.NewNode("cpu", nodeCPU).Label("pool", "cpu").Copies(nodes-withGPUs),
		testbed.NewNode("gpu", nodeCPU).Label("pool", "gpu").Copies(withGPUs),
	)
}

// trainers fit two to a GPU node, but only one if six CPUs of it are taken.
func trainers(gpuNodes int) []*v1.Pod {
	return testbed.NewPod("train", "6").RequireNodeLabel("pool", "gpu").Copies(2 * gpuNodes)
}

func gpus(nodes int, _ *rand.Rand) *Scenario {
	web, train := testbed.NewPod("web", "1").Copies(6*nodes), trainers(nodes/3)
	return &Scenario{
		Story:   fmt.Sprintf("%d pods of 1 CPU arrive before %d pods of 6 CPUs that need a GPU node.", len(web), len(train)),
		Nodes:   twoPools(nodes, nodes/3),
		Pending: slices.Concat(web, train),
	}
}

func queue(nodes int, _ *rand.Rand) *Scenario {
	const sets = 5 // as many as the Job controller has workers, so the last set waits its turn
	var render []*v1.Pod
	for set := range sets {
		name := fmt.Sprint("render", set)
		render = append(render, testbed.NewPod(name, "1").Label("app", name).Copies(nodes*7/sets)...)
	}
	train := trainers(nodes / 3)
	return &Scenario{
		Story:   fmt.Sprintf("%d sets of %d pods of 1 CPU go before %d pods of 6 CPUs that need a GPU node.", sets, len(render)/sets, len(train)),
		Nodes:   twoPools(nodes, nodes/3),
		Pending: slices.Concat(render, train),
	}
}

// shards is the paper's case. Each node can take one big pod or six small
// ones, so the optimum is 6 CPUs of 10: less than two big pods.
func shards(nodes int, _ *rand.Rand) *Scenario {
	ring := testbed.NewNode("node", "10").Copies(nodes)
	var small, big []*v1.Pod
	for i := range ring {
		replicas := []string{ring[i].Name, ring[(i+1)%nodes].Name, ring[(i+3)%nodes].Name}
		if i%3 == 0 {
			big = append(big, testbed.NewPod(fmt.Sprint("merge-", i), "6").RequireNodeLabel(v1.LabelHostname, replicas...).Obj())
		} else {
			small = append(small, testbed.NewPod(fmt.Sprint("index-", i), "1").RequireNodeLabel(v1.LabelHostname, replicas...).Copies(6)...)
		}
	}
	return &Scenario{
		Story:   fmt.Sprintf("%d pods of 1 CPU and %d of 6 CPUs, each tied to three nodes with its data.", len(small), len(big)),
		Nodes:   ring,
		Pending: slices.Concat(small, big),
	}
}

// everyday is a namespace of ordinary services. One node in nine is fresh, and one is being removed.
func everyday(nodes int, _ *rand.Rand) *Scenario {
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
