package scenario

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// generator makes a scenario for any number of nodes from minNodes to maxNodes.
type generator struct {
	name, summary string
	defaultNodes  int
	generate      func(nodes int, random *rand.Rand) *Scenario
}

const (
	minNodes = 6
	maxNodes = 100_000
)

var generators = []generator{
	{"pools", "small pods that run anywhere, then big pods that need a third of the nodes", 60, pools},
	{"locality", "two pod sizes, each pod allowed on three nodes", 200, locality},
	{"zones", "loaded nodes of three sizes; two pod sizes, half of the workloads tied to zones", 300, zones},
	{"scale", "two pods for each node, in workloads that may each use some of 20 pools", 5000, scale},
	{"scale-services", "scale, as services with preferred anti-affinity and zone spread", 5000, scaleServices},
	{"affinities", "two pods for each node, each with a node affinity of its own", 500, affinities},
	{"devices", "claims for any GPU, then claims for eight large ones", 60, devices},
	{"devices-large", "devices, on more nodes", 1500, devices},
	{"volumes", "small pods, then databases with zonal or local disks", 60, volumes},

	{"replicas", "plain services on partly loaded nodes, a tenth of which are fresh", 30, replicas},
	{"apart", "services with preferred anti-affinity", 30, apart},
	{"zonal", "services that prefer an even spread over zones", 30, zonal},
	{"spot", "services that prefer the spot nodes", 30, spot},
	{"leaving", "services, while an autoscaler is removing the empty nodes", 30, leaving},
	{"memory", "services for which memory runs out first", 30, memory},

	{"upgraded", "running services with budgets, after an upgrade has left 15% of the nodes empty", 120, upgraded},
	{"backlog", "full nodes, six pods for each that fit nowhere, and 40 small pods that fit", 200, backlog},
	{"rollout", "equal nodes in three zones, and two replicas for each of one service", 15, rollout},

	{"gpus", "the demo's small pods, then big pods that need the GPU pool", 9, gpus},
	{"shards", "the demo's pods that are tied to the three nodes with their data", 9, shards},
	{"queue", "the demo's five sets of small pods, then one that needs the GPU pool", 9, queue},
	{"everyday", "the demo's Deployments, with fresh nodes and nodes being removed", 9, everyday},
}

// Catalog describes the inputs that Generate makes.
func Catalog() string {
	var text strings.Builder
	text.WriteString("Generated, as NAME[:NODES[:SEED]]:\n")
	for _, g := range generators {
		fmt.Fprintf(&text, "  %-20s %s\n", fmt.Sprint(g.name, ":", g.defaultNodes), g.summary)
	}
	return text.String() + "\n" + TraceHelp
}

// IsGenerated reports whether the input starts with a name in the catalog.
func IsGenerated(input string) bool {
	name, _, _ := strings.Cut(input, ":")
	return generatorOf(name) != nil || IsTrace(name)
}

func generatorOf(name string) *generator {
	if i := slices.IndexFunc(generators, func(g generator) bool { return g.name == name }); i >= 0 {
		return &generators[i]
	}
	return nil
}

// Generate makes a scenario of the catalog, the same one every time.
func Generate(input string) (*Scenario, error) {
	name, argument, sized := strings.Cut(input, ":")
	if IsTrace(name) {
		return readTrace(name, argument)
	}
	g := generatorOf(name)
	if g == nil {
		return nil, fmt.Errorf("no scenario is named %q; there are:\n%s", input, Catalog())
	}
	var err error
	nodes, seed := g.defaultNodes, uint64(1)
	size, seedText, seeded := strings.Cut(argument, ":")
	if sized {
		if nodes, err = strconv.Atoi(size); err != nil || nodes < minNodes || nodes > maxNodes {
			return nil, fmt.Errorf("scenario %q: the number of nodes must be from %d to %d", input, minNodes, maxNodes)
		}
	}
	if seeded {
		if seed, err = strconv.ParseUint(seedText, 10, 64); err != nil {
			return nil, fmt.Errorf("scenario %q: the seed must be a whole number", input)
		}
	}
	s := g.generate(nodes, rand.New(rand.NewPCG(seed, seed)))
	s.Name = input
	return s, nil
}
