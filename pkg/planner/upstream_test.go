package planner_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	v1 "k8s.io/api/core/v1"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// oneByOne is upstream's cycle: its filters, then its scores, one pod at a time. Only the
// ties are ours to break, by a seed, so that a test cannot flake.
func (c *cluster) oneByOne(batch planner.Batch, seed uint64) (placements []planner.Placement) {
	random := rand.New(rand.NewPCG(seed, 12))
	for _, pod := range batch.Pods {
		if best := c.bestNodes(pod.Pod); len(best) > 0 {
			placements = append(placements, planner.Placement{Pod: pod.Pod, Node: best[random.IntN(len(best))]})
			defer c.assume(pod.Pod, placements[len(placements)-1].Node)()
		}
	}
	return placements
}

func (c *cluster) bestNodes(pod *v1.Pod) (best []string) {
	state := framework.NewCycleState()
	c.profile.RunPreFilterPlugins(c.Context(), state, pod)
	nodes := slices.DeleteFunc(slices.Clone(c.nodes), func(node fwk.NodeInfo) bool {
		return !c.profile.RunFilterPlugins(c.Context(), state, pod, node).IsSuccess()
	})
	if len(nodes) == 0 {
		return nil
	}
	c.must(c.profile.RunPreScorePlugins(c.Context(), state, pod, nodes).AsError())
	scores, status := c.profile.RunScorePlugins(c.Context(), state, pod, nodes)
	c.must(status.AsError())
	top := slices.MaxFunc(scores, func(a, b fwk.NodePluginScores) int { return int(a.TotalScore - b.TotalScore) }).TotalScore
	for _, score := range scores {
		if score.TotalScore == top {
			best = append(best, score.Name)
		}
	}
	slices.Sort(best)
	return best
}

// duel is how a plan did beside upstream's cycle: for each measure, above zero if the plan
// won and below if it lost. The kinds of preference rank alike, between the pods and the peak.
type duel struct {
	placed      int
	preferences map[string]int
	peak        float64
}

func fight(t testing.TB, seed uint64) duel {
	s, batch := everyday(seed)
	c := s.start(t)
	return c.duel(c.plan(batch, patient).Placements, c.oneByOne(batch, seed))
}

// rematch is upstream's cycle against itself, with other ties. It shows how much of a loss is luck.
func rematch(t testing.TB, seed uint64) duel {
	s, batch := everyday(seed)
	c := s.start(t)
	return c.duel(c.oneByOne(batch, ^seed), c.oneByOne(batch, seed))
}

func (c *cluster) duel(ours, theirs []planner.Placement) duel {
	our, their := c.measure(ours), c.measure(theirs)
	d := duel{len(ours) - len(theirs), map[string]int{}, their.peak - our.peak}
	for _, kind := range kinds {
		if won := their.harm[kind] - our.harm[kind]; won != 0 {
			d.preferences[kind] = won
		}
	}
	return d
}

func (d duel) preferenceResults() (won, lost bool) {
	for _, result := range d.preferences {
		won, lost = won || result > 0, lost || result < 0
	}
	return won, lost
}

// excused reports whether every loss comes with a win that ranks above it. Where preferences
// conflict, one of them has to give way, so a win on one kind excuses a loss on another.
func (d duel) excused() bool {
	won, lost := d.preferenceResults()
	return d.placed > 0 || d.placed == 0 && (won || !lost && d.peak >= 0)
}

func (d duel) unbeaten() bool {
	_, lost := d.preferenceResults()
	return d.placed >= 0 && !lost && d.peak >= 0
}

func TestEverydayPlansAreNoWorseThanUpstreamsCycle(t *testing.T) {
	won := 0
	for seed := range uint64(40) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			d := fight(t, seed)
			if !d.excused() {
				t.Errorf("the plan loses: %+v", d)
			}
			if d.peak > 0 {
				won++
			}
		})
	}
	if won < 20 {
		t.Errorf("only %d plans have a lower peak", won)
	}
}

// BenchmarkEveryday plays one cluster for each iteration, so run it with a count: -benchtime 400x.
func BenchmarkEveryday(b *testing.B) {
	counts, clusters := map[string]float64{}, uint64(0)
	for b.Loop() {
		clusters++
		d := fight(b, 1000+clusters)
		won, lost := d.preferenceResults()
		for name, happened := range map[string]bool{
			"%as-good-on-all": d.unbeaten(), "%excused": d.excused(), "%fewer-pods": d.placed < 0, "%more-pods": d.placed > 0,
			"%lost-a-preference": lost, "%won-a-preference": won, "%higher-peak": d.peak < 0, "%lower-peak": d.peak > 0,
			"%upstream-as-good-as-itself": rematch(b, 1000+clusters).unbeaten(),
		} {
			if counts[name] += 0; happened {
				counts[name]++
			}
		}
		if !d.unbeaten() && testing.Verbose() {
			fmt.Printf("seed %d: %+v\n", 1000+clusters, d)
		}
	}
	for name, count := range counts {
		b.ReportMetric(100*count/float64(clusters), name)
	}
}

// The two round a few scores differently, which may turn a near tie.
func TestTheYardstickChoosesAsUpstreamDoes(t *testing.T) {
	choices, others := 0, 0
	for seed := range uint64(12) {
		s, batch := everyday(seed)
		c := s.start(t)
		nodes, err := planner.Yardstick(t.Context(), c.profile, batch)
		c.must(err)
		for i, pod := range batch.Pods {
			best := c.bestNodes(pod.Pod)
			if (nodes[i] == "") != (len(best) == 0) {
				t.Fatalf("seed %d: %s goes to %q, and upstream's best are %v", seed, pod.Name, nodes[i], best)
			}
			if nodes[i] == "" {
				continue
			}
			if choices++; !slices.Contains(best, nodes[i]) {
				others++
			}
			c.assume(pod.Pod, nodes[i])
		}
	}
	if t.Logf("%d of %d choices are not among upstream's best", others, choices); 50*others > choices {
		t.Error("that is more than 2%")
	}
}
