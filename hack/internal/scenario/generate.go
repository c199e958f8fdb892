package scenario

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// generator makes a scenario for any number of nodes from minNodes to maxNodes.
type generator struct {
	name, summary string
	defaultNodes  int
	generate      func(nodes int) *Scenario
}

const (
	minNodes = 6
	maxNodes = 100_000
	nodeCPU  = "16"
)

var generators = []generator{
	{"gpus", "small pods that run anywhere, then big pods that need the GPU pool", 90, gpus},
	{"shards", "equal nodes, two pod sizes, each pod tied to the three nodes with its data", 200, shards},
	{"queue", "five sets of small pods, then one of big pods that need the GPU pool", 36, queue},
	{"everyday", "Deployments of three replicas in three zones, with fresh nodes and nodes being removed", 36, everyday},
	{"fleet", "ten pools of two node sizes, some load, and two pods for each node", 500, fleet},
	{"affinities", "two pods for each node, each with a node affinity of its own", 500, affinities},
	{"backlog", "full nodes, six pods for each that fit nowhere, and 40 small pods that fit", 200, backlog},
	{"rollout", "equal nodes in three zones, and two replicas for each of one service", 15, rollout},
}

// Catalog lists the generated scenarios, one on each line.
func Catalog() string {
	var text strings.Builder
	for _, g := range generators {
		fmt.Fprintf(&text, "  %-16s %s\n", fmt.Sprint(g.name, ":", g.defaultNodes), g.summary)
	}
	return text.String()
}

// IsGenerated reports whether the input is NAME or NAME:NODES for a name in the catalog.
func IsGenerated(input string) bool { return generatorOf(input) != nil }

func generatorOf(input string) *generator {
	name, _, _ := strings.Cut(input, ":")
	if i := slices.IndexFunc(generators, func(g generator) bool { return g.name == name }); i >= 0 {
		return &generators[i]
	}
	return nil
}

// Generate makes the scenario NAME or NAME:NODES, the same one every time.
func Generate(input string) (*Scenario, error) {
	g := generatorOf(input)
	if g == nil {
		return nil, fmt.Errorf("no scenario is named %q; there are:\n%s", input, Catalog())
	}
	nodes := g.defaultNodes
	if _, size, ok := strings.Cut(input, ":"); ok {
		var err error
		if nodes, err = strconv.Atoi(size); err != nil || nodes < minNodes || nodes > maxNodes {
			return nil, fmt.Errorf("scenario %q: the number of nodes must be from %d to %d", input, minNodes, maxNodes)
		}
	}
	s := g.generate(nodes)
	s.Name = fmt.Sprint(g.name, ":", nodes)
	return s, nil
}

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

func gpus(nodes int) *Scenario {
	web, train := testbed.NewPod("web", "1").Copies(6*nodes), trainers(nodes/3)
	return &Scenario{
		Story:   fmt.Sprintf("%d pods of 1 CPU arrive before %d pods of 6 CPUs that need a GPU node.", len(web), len(train)),
		Nodes:   twoPools(nodes, nodes/3),
		Pending: slices.Concat(web, train),
	}
}

func queue(nodes int) *Scenario {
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
func shards(nodes int) *Scenario {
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

func fleet(nodes int) *Scenario {
	const pools, podsPerTeam = 10, 40
	s, random := &Scenario{}, rand.New(rand.NewPCG(1, 1))
	pool := func(i int) string { return fmt.Sprint("pool-", i%min(pools, nodes)) }
	for i := range nodes {
		node := testbed.NewNode(fmt.Sprint("node-", i), []string{nodeCPU, "32"}[i%2]).Label("pool", pool(i)).Obj()
		s.Nodes = append(s.Nodes, node)
		if random.IntN(4) == 0 {
			service := testbed.NewPod(fmt.Sprint("service-", i), strconv.Itoa(1+random.IntN(4)))
			s.Running = append(s.Running, service.Scheduler(v1.DefaultSchedulerName).BoundTo(node.Name).Obj())
		}
	}
	for team := 0; len(s.Pending) < 2*nodes; team++ {
		first := random.IntN(pools)
		pod := testbed.NewPod(fmt.Sprint("team", team), []string{"6", "1", "1"}[team%3]).
			RequireNodeLabel("pool", pool(first), pool(first+1), pool(first+2))
		s.Pending = append(s.Pending, pod.Copies(min(podsPerTeam, 2*nodes-len(s.Pending)))...)
	}
	return s
}

// affinities is the worst case for grouping pods into classes. Each pod selects
// on a label, not on names, so its filters must look at every node.
func affinities(nodes int) *Scenario {
	const nodesPerRack = 2
	s, random := &Scenario{}, rand.New(rand.NewPCG(2, 2))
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
