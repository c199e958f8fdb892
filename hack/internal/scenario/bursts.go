package scenario

import (
	"fmt"
	"math/rand/v2"
	"slices"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// pools has room for all only if the small pods leave 12 CPUs on each node with an SSD.
func pools(nodes int, _ *rand.Rand) *Scenario {
	s := &Scenario{Pending: slices.Concat(
		sizedPod("small", 1000, gibibyte).Copies(8*nodes),
		sizedPod("big", 12_000, 8*gibibyte).RequireNodeLabel("disk", "ssd").Copies(nodes/3),
	)}
	for i := range nodes {
		s.Nodes = append(s.Nodes, standardNode(i).Label("disk", []string{"ssd", "hdd", "hdd"}[i%3]).Obj())
	}
	return s
}

// locality hides a placement with every node at 40%: each is the home of one big pod or of ten small ones.
func locality(nodes int, random *rand.Rand) *Scenario {
	const homeLoad = 8000
	s := &Scenario{}
	for i, rank := range random.Perm(nodes) {
		s.Nodes = append(s.Nodes, sizedNode(nodeName(i), 20_000, 64*gibibyte).Obj())
		count := []int{1, 10}[rank%2]
		for range count {
			allowed := append(some(random, 2, "node-", nodes), nodeName(i))
			s.Pending = append(s.Pending, sizedPod("", homeLoad/count, 512).RequireNodeLabel(v1.LabelHostname, distinct(allowed)...).Obj())
		}
	}
	// Pods that are there at the start arrive by name, which must not give their homes away.
	shuffle(random, s.Pending)
	for i, pod := range s.Pending {
		pod.Name = fmt.Sprint("task-", i)
	}
	return s
}

func zones(nodes int, random *rand.Rand) *Scenario {
	const zoneCount = 6
	s := &Scenario{}
	for i := range nodes {
		cores := oneOf(random, 16, 32, 64)
		s.Nodes = append(s.Nodes, sizedNode(nodeName(i), 1000*cores, 4*gibibyte*cores).Label("zone", fmt.Sprint("zone-", i%zoneCount)).Obj())
		s.Running = append(s.Running, baseLoad(i, between(random, 100, 300*cores, 50), gibibyte))
	}
	jobs := nodes / 5
	for job, rank := range random.Perm(jobs) {
		size, count := 500, 60
		if rank < jobs*3/10 {
			size, count = 8000, 24
		}
		pod := sizedPod(fmt.Sprint("job", job), size, 2*size)
		if job%2 == 1 {
			pod.RequireNodeLabel("zone", some(random, oneOf(random, 1, 2), "zone-", zoneCount)...)
		}
		s.Pending = append(s.Pending, pod.Copies(count)...)
	}
	return s
}

func scale(nodes int, random *rand.Rand) *Scenario {
	return inPools(nodes, random, func(*v1.Pod) {})
}

// scaleServices is scale with the preferences that most charts give a Deployment.
func scaleServices(nodes int, random *rand.Rand) *Scenario {
	s := inPools(nodes, random, func(pod *v1.Pod) {
		nameService(pod)
		preferApart(pod)
		preferEvenZones(pod)
	})
	s.Replicated = true
	for i, node := range s.Nodes {
		node.Labels[v1.LabelTopologyZone] = zoneName(i)
	}
	return s
}

// inPools has two pods for each node, in workloads of 100 whose template goes through adapt.
func inPools(nodes int, random *rand.Rand, adapt func(*v1.Pod)) *Scenario {
	const replicas = 100
	s, poolCount := &Scenario{}, min(20, nodes)
	for i := range nodes {
		s.Nodes = append(s.Nodes, standardNode(i).Label("pool", fmt.Sprint("pool-", i%poolCount)).Obj())
	}
	for job := 0; len(s.Pending) < 2*nodes; job++ {
		pod := sizedPod(fmt.Sprint("job", job), []int{8000, 1000, 1000, 1000}[job%4], gibibyte)
		pod.RequireNodeLabel("pool", some(random, oneOf(random, 2, 5, 10), "pool-", poolCount)...)
		adapt(pod.Obj())
		s.Pending = append(s.Pending, pod.Copies(min(replicas, 2*nodes-len(s.Pending)))...)
	}
	return s
}

// affinities is the worst case for grouping pods into classes. Each pod selects
// on a label, not on names, so its filters must look at every node.
func affinities(nodes int, random *rand.Rand) *Scenario {
	const nodesPerRack = 2
	s := &Scenario{}
	rack := func(node int) string { return fmt.Sprint("rack-", node/nodesPerRack) }
	for i := range nodes {
		s.Nodes = append(s.Nodes, testbed.NewNode(fmt.Sprint("node-", i), nodeCPU).Label("rack", rack(i)).Obj())
	}
	for i := range 2 * nodes {
		// The last value matches no node, and makes the affinity unlike any other.
		racks := []string{rack(i / 2), rack(random.IntN(nodes)), rack(random.IntN(nodes)), fmt.Sprint("spare-", i)}
		pod := testbed.NewPod(fmt.Sprint("task-", i), []string{"6", "1", "1", "1"}[i%4])
		s.Pending = append(s.Pending, pod.RequireNodeLabel("rack", racks...).Obj())
	}
	return s
}
