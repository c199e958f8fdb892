package construct

import (
	"math"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// scorer scores nodes as upstream's default profile does, with the profile's own weights
// for preferences. Upstream's plugins would need the snapshot to change after each pod,
// and take a thousand times as long. The planner's tests hold the two against each other.
type scorer struct {
	stage.Stage
	// sample is how many fitting nodes are scored for a pod. Each pool gives its part,
	// going on from where it last stopped.
	sample   int
	nextPool int
	nextNode []int
	nodes    []scored
	seen     []int32
}

// scored is a node's points, and its raw scores for the plugins that normalise theirs.
type scored struct {
	node                     int32
	points, affinity, spread float64
	// outside is set if the node lacks a label that a spread needs.
	outside bool
}

func newScorer(s stage.Stage) *scorer {
	const fewestNodes, upstreamsFewest, allScores = 24, 100, 1_500_000
	_, pods := s.Placeable()
	upstream := max(upstreamsFewest, len(s.Nodes)*max(5, 50-len(s.Nodes)/125)/100)
	return &scorer{Stage: s, sample: max(fewestNodes, min(upstream, allScores/max(1, pods))), nextNode: make([]int, len(s.Pools))}
}

// best returns the node with the most points for a new pod of a class, or None.
func (s *scorer) best(c int32) int32 {
	s.findNodes(c)
	class := &s.Classes[c]
	for i := range s.nodes {
		n := &s.nodes[i]
		n.points = s.resourcePoints(class, n.node) - class.TierCost(n.node)
	}
	s.addAffinityPoints(class)
	s.addSpreadPoints(class)
	s.Work.Spend(len(s.nodes) * (3 + len(class.Stakes)))
	best := scored{node: model.None, points: math.Inf(-1)}
	for _, n := range s.nodes {
		if n.points > best.points {
			best = n
		}
	}
	return best.node
}

func (s *scorer) findNodes(c int32) {
	class := &s.Classes[c]
	s.nodes = s.nodes[:0]
	for i := 0; i < len(class.Pools) && (i == 0 || len(s.nodes) < s.sample); i++ {
		s.nextPool++
		pool := class.Pools[s.nextPool%len(class.Pools)]
		nodes, next := s.Pools[pool].Nodes, &s.nextNode[pool]
		enough, looks := len(s.nodes)+(s.sample*len(nodes)+class.Breadth-1)/class.Breadth, 0
		for ; looks < len(nodes) && len(s.nodes) < enough; looks++ {
			if s.Fits(placement.NewPod(c), nodes[*next]) {
				s.nodes = append(s.nodes, scored{node: nodes[*next]})
			}
			if *next++; *next == len(nodes) {
				*next = 0
			}
		}
		s.Work.Spend(looks)
	}
}

// resourcePoints is NodeResourcesFit's LeastAllocated and NodeResourcesBalancedAllocation.
func (s *scorer) resourcePoints(class *model.Class, n int32) float64 {
	with := func(r int) float64 { return min(1, s.ShareWith(r, n, class.Request[r])) }
	cpu, memory, cpuBefore, memoryBefore := with(model.CPU), with(model.Memory), min(1, s.Share(model.CPU, n)), min(1, s.Share(model.Memory, n))
	free := whole((whole(100-100*with(model.Crowding)) + whole(100-100*memory)) / 2)
	balance := whole((50 + whole(100-50*math.Abs(cpu-memory)) - whole(100-50*math.Abs(cpuBefore-memoryBefore))) / 2)
	// Upstream breaks ties at random, and we by the load.
	return free + balance - (cpu+memory)/4
}

// whole rounds a score down, as upstream's integers do.
func whole(score float64) float64 { return math.Floor(score + 1e-9) }

// addAffinityPoints is InterPodAffinity.
func (s *scorer) addAffinityPoints(class *model.Class) {
	points := 0.0
	for _, stake := range class.Stakes {
		wish := &s.Wishes[stake.Wish]
		if wish.IsSpread() {
			continue
		}
		weight := float64(wish.TermWeight)
		if points = wish.Points; wish.Kind == model.PodAntiAffinity {
			weight = -weight
		}
		for i := range s.nodes {
			n := &s.nodes[i]
			if stake.Owns {
				n.affinity += weight * float64(s.CountAt(wish.Counted, n.node))
			}
			if stake.Counted {
				n.affinity += weight * float64(s.CountAt(wish.Owners, n.node))
			}
		}
	}
	lowest, highest := math.Inf(1), math.Inf(-1)
	for i := 0; points > 0 && i < len(s.nodes); i++ {
		lowest, highest = min(lowest, s.nodes[i].affinity), max(highest, s.nodes[i].affinity)
	}
	for i := 0; lowest < highest && i < len(s.nodes); i++ {
		s.nodes[i].points += points / 100 * whole(100*(s.nodes[i].affinity-lowest)/(highest-lowest))
	}
}

// addSpreadPoints is PodTopologySpread. A node that lacks a label pays in a tier.
func (s *scorer) addSpreadPoints(class *model.Class) {
	points := 0.0
	for _, stake := range class.Stakes {
		wish := &s.Wishes[stake.Wish]
		if !wish.IsSpread() || !stake.Owns {
			continue
		}
		counter := &s.Counters[wish.Counted]
		perPod := math.Log(float64(s.domains(counter.Topology) + 2))
		points = wish.Points
		for i := range s.nodes {
			n := &s.nodes[i]
			n.outside = n.outside || counter.Domain[n.node] == model.None
			n.spread += perPod*float64(s.CountAt(wish.Counted, n.node)) + float64(wish.MaxSkew-1)
		}
	}
	lowest, highest := math.Inf(1), 0.0
	for i := 0; points > 0 && i < len(s.nodes); i++ {
		if n := &s.nodes[i]; !n.outside {
			n.spread = math.Round(n.spread)
			lowest, highest = min(lowest, n.spread), max(highest, n.spread)
		}
	}
	for i := 0; highest > 0 && i < len(s.nodes); i++ {
		if n := &s.nodes[i]; !n.outside {
			n.points += points / 100 * (whole(100*(highest+lowest-n.spread)/highest) - 100)
		}
	}
}

// domains counts those that have a node which is being scored.
func (s *scorer) domains(topology *model.Topology) int {
	if !topology.Coarse() {
		return len(s.nodes)
	}
	s.seen = s.seen[:0]
	for i := 0; i < len(s.nodes) && len(s.seen) < topology.Domains; i++ {
		if domain := topology.Domain[s.nodes[i].node]; domain != model.None && !slices.Contains(s.seen, domain) {
			s.seen = append(s.seen, domain)
		}
	}
	return len(s.seen)
}
