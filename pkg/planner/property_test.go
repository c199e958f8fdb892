package planner_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	schedhelper "k8s.io/component-helpers/scheduling/corev1"
	st "k8s.io/kubernetes/pkg/scheduler/testing"
	"k8s.io/utils/ptr"

	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// dice makes random clusters and batches with every kind of constraint.
type dice struct {
	*rand.Rand
	nodes, zones int
}

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func (d dice) app() string { return pick(d, "a", "b", "c") }

func (d dice) topology() string { return pick(d, v1.LabelHostname, "zone") }

func (d dice) cluster() setup {
	var s setup
	for i := range d.nodes {
		n := node(fmt.Sprint("n", i), pick(d, "4", "4", "6", "8"), "memory", pick(d, "4Gi", "8Gi"), gpu, pick(d, "0", "1", "2"), "pods", pick(d, "3", "110"))
		if !d.oneIn(8) {
			n.Label("zone", fmt.Sprint("z", d.IntN(d.zones)))
		}
		if d.oneIn(6) {
			n.Taints([]v1.Taint{{Key: "special", Effect: pick(d, v1.TaintEffectNoSchedule, v1.TaintEffectPreferNoSchedule)}})
		}
		s.nodes = append(s.nodes, n.Unschedulable(d.oneIn(15)))
		if d.oneIn(2) {
			s.running = append(s.running, d.pod().Name(fmt.Sprint("running-", i)).UID(fmt.Sprint("running-", i)).Node(n.Obj().Name))
		}
	}
	return s
}

func (d dice) pod() *st.PodWrapper {
	p := pod("", pick(d, "500m", "1", "1", "2", "3", "4"), "memory", pick(d, "1Gi", "1Gi", "3Gi"), gpu, pick(d, "0", "0", "0", "1")).Label("app", d.app())
	if d.oneIn(5) {
		p.NodeSelector(map[string]string{"zone": fmt.Sprint("z", d.IntN(d.zones))})
	}
	if d.oneIn(6) {
		p.NodeAffinityNotIn(v1.LabelHostname, []string{fmt.Sprint("n", d.IntN(d.nodes))})
	}
	if d.oneIn(3) {
		p.Toleration("special")
	}
	if d.oneIn(6) {
		p.Spec.Containers[0].Ports = []v1.ContainerPort{{HostPort: 80, HostIP: pick(d, "", "127.0.0.1", "127.0.0.2")}}
	}
	if d.oneIn(5) {
		p.PodAntiAffinityIn("app", d.topology(), []string{d.app()}, st.PodAntiAffinityWithRequiredReq)
	}
	for terms := 0; terms < 2 && d.oneIn(5); terms++ {
		p.PodAffinityIn("app", d.topology(), []string{d.app(), d.app()}, st.PodAffinityWithRequiredReq)
	}
	for _, key := range []string{v1.LabelHostname, "zone"} {
		if d.oneIn(6) {
			selector := pick(d, &metav1.LabelSelector{MatchLabels: map[string]string{"app": pick(d, p.Obj().Labels["app"], d.app())}},
				&metav1.LabelSelector{MatchLabels: map[string]string{"app": p.Obj().Labels["app"]}}, &metav1.LabelSelector{})
			policies := []*v1.NodeInclusionPolicy{nil, ptr.To(v1.NodeInclusionPolicyHonor), ptr.To(v1.NodeInclusionPolicyIgnore)}
			p.SpreadConstraint(pick(d, 1, 1, 2), key, v1.DoNotSchedule, selector, pick(d, nil, nil, ptr.To[int32](3)),
				pick(d, policies...), pick(d, policies...), nil)
		}
	}
	return p
}

// batch has size pods, in runs of at most run equal ones.
func (d dice) batch(size, run int) planner.Batch {
	batch := planner.Batch{Groups: map[string]int{}}
	ranked := d.oneIn(2)
	for len(batch.Pods) < size {
		template, count, group := d.pod(), min(1+d.IntN(run), size-len(batch.Pods)), ""
		if ranked {
			template.Priority(pick[int32](d, 0, 10))
		}
		if d.oneIn(5) {
			group = pick(d, "g", "h")
			batch.Groups[group] += 1 + d.IntN(count)
		}
		for range count {
			name := fmt.Sprint("p", len(batch.Pods))
			batch.Pods = append(batch.Pods, planner.Pod{Pod: (&st.PodWrapper{Pod: *template.DeepCopy()}).Name(name).UID(name).Obj(), Group: group})
		}
	}
	batch.Current = pick(d, batch.Pods...).Pod
	return batch
}

// outcome is the pods placed of high and of low priority, and the peak.
type outcome struct {
	placed [2]int
	peak   float64
}

// or returns the better of two outcomes.
func (o outcome) or(other outcome) outcome {
	if order := slices.Compare(other.placed[:], o.placed[:]); order > 0 || order == 0 && other.peak < o.peak {
		return other
	}
	return o
}

func (c *cluster) outcomeOf(batch planner.Batch, nodes []string) (o outcome, groupsHold bool) {
	members := map[string]int{}
	for i, pod := range batch.Pods {
		if nodes[i] != "" {
			members[pod.Group]++
			o.placed[1-schedhelper.PodPriority(pod.Pod)/10]++
			info := c.node(nodes[i])
			o.peak = max(o.peak, loadOf(info))
		}
	}
	for group, count := range members {
		if count < batch.Groups[group] {
			return o, false
		}
	}
	return o, true
}

// bruteForce tries every pod on every node in every order, asking only upstream's filters. It
// returns the best outcome of all, and the best among those that place at least the pods that kept has.
func (c *cluster) bruteForce(batch planner.Batch, kept map[string]string) (best, keeping outcome) {
	nodes, seen := make([]string, len(batch.Pods)), map[string]bool{}
	var visit func()
	visit = func() {
		key := fmt.Sprintf("%q", nodes)
		if seen[key] {
			return
		}
		seen[key] = true
		if o, ok := c.outcomeOf(batch, nodes); ok {
			best = best.or(o)
			if !slices.ContainsFunc(batch.Pods, func(pod planner.Pod) bool { return kept[pod.Name] != "" && nodes[slices.Index(batch.Pods, pod)] == "" }) {
				keeping = keeping.or(o)
			}
		}
		for i, pod := range batch.Pods {
			if nodes[i] != "" {
				continue
			}
			for _, nodes[i] = range c.feasible(pod.Pod, c.nodes...) {
				undo := c.assume(pod.Pod, nodes[i])
				visit()
				undo()
			}
			nodes[i] = ""
		}
	}
	visit()
	return best, keeping
}

func TestSmallPlansMatchBruteForce(t *testing.T) {
	stranded, ordered := 0, 0
	for seed := range uint64(200) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			d := dice{rand.New(rand.NewPCG(seed, 0)), 2 + int(seed%3), 2}
			c, batch := d.cluster().start(t), d.batch(3+d.IntN(4), 3)
			result := c.plan(batch, planner.Options{TimeLimit: patient.TimeLimit, TieBreak: true})
			// When not all fit, the order of arrival decides which pods the plan must keep.
			best, want := c.bruteForce(batch, nodesByPod(result))
			if best.placed[0]+best.placed[1] == len(batch.Pods) {
				want = best
			}

			var got outcome
			for _, placement := range result.Placements {
				got.placed[1-schedhelper.PodPriority(placement.Pod)/10]++
			}
			if got.peak = result.Peak; got != want {
				t.Errorf("the plan has %+v, brute force %+v", got, want)
			}
			stranded += min(1, len(result.Unplaced))
			if len(result.Placements) > 0 && result.Placements[0].Ordered {
				ordered++
			}
		})
	}
	if stranded < 20 || ordered < 20 {
		t.Errorf("only %d cases left pods out and %d had an order", stranded, ordered)
	}
}

// These batches are too big to enumerate, so the searches have to do the work.
func TestLargerPlansPassUpstreamsFilters(t *testing.T) {
	for seed := range uint64(30) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			d := dice{rand.New(rand.NewPCG(seed, 1)), 20 + int(seed%3)*15, 3}
			c, batch := d.cluster().start(t), d.batch(30+d.IntN(90), 10)
			for range d.IntN(3) {
				batch.Expected = append(batch.Expected, planner.Expected{Template: d.pod().Obj(), Count: d.IntN(30)})
			}
			result := c.plan(batch, patient)

			if again := c.plan(batch, patient); !slices.Equal(again.Placements, result.Placements) {
				t.Error("the same batch gave two plans")
			}
			placed := nodesByPod(result)
			for i, pod := range batch.Pods {
				batch.Pods[i].Node = placed[pod.Name]
			}
			c.plan(batch, patient)
		})
	}
}
