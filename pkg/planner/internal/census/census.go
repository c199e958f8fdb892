// Package census gives a problem its counters: which pods, running or in the batch,
// are in which domain of a topology. Rules and wishes that count the same pods share one.
package census

import (
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/util/sets"
	"k8s.io/klog/v2"
	fwk "k8s.io/kube-scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// Cluster is what the pods are counted in.
type Cluster struct {
	*Running
	NamespaceLabels func(namespace string) labels.Set
	Logger          klog.Logger
}

// Running is the nodes, and finds the pods on them.
type Running struct {
	Nodes []fwk.NodeInfo
	index *index
}

// NewRunning returns the pods that are on nodes.
func NewRunning(nodes []fwk.NodeInfo) *Running {
	return &Running{nodes, newIndex(func(yield func(int32, *v1.Pod) bool) {
		for n, node := range nodes {
			for _, pod := range node.GetPods() {
				if !yield(int32(n), pod.GetPod()) {
					return
				}
			}
		}
	})}
}

// Has reports whether any running pod, in any namespace, has labels that a selector takes.
func (r *Running) Has(selector labels.Selector) bool {
	for _, pod := range r.index.candidates(selector) {
		if selector.Matches(labels.Set(pod.Labels)) {
			return true
		}
	}
	return false
}

// Census adds counters to one problem.
type Census struct {
	Cluster
	Problem *model.Problem
	// Samples has a pod of each class.
	Samples []fwk.PodInfo

	classes *index
	// counters and topologies are keyed by what defines them.
	counters   map[string]int
	topologies map[string]*model.Topology
}

// New returns a census for a problem that has its nodes and classes.
func New(p *model.Problem, samples []fwk.PodInfo, cluster Cluster) *Census {
	c := &Census{Cluster: cluster, Problem: p, Samples: samples, counters: map[string]int{}, topologies: map[string]*model.Topology{}}
	c.classes = newIndex(func(yield func(int32, *v1.Pod) bool) {
		for class, sample := range samples {
			if !yield(int32(class), sample.GetPod()) {
				return
			}
		}
	})
	return c
}

// Topology sorts the nodes by domainOf, once for each key.
func (c *Census) Topology(key string, domainOf func(*v1.Node) (string, bool)) *model.Topology {
	if t, ok := c.topologies[key]; ok {
		return t
	}
	t, numbers := &model.Topology{Domain: slices.Repeat([]int32{model.None}, len(c.Nodes))}, map[string]int32{}
	for n, node := range c.Nodes {
		if value, in := domainOf(node.Node()); in {
			if _, known := numbers[value]; !known {
				numbers[value] = int32(len(numbers))
			}
			t.Domain[n] = numbers[value]
		}
	}
	t.Domains, c.topologies[key] = len(numbers), t
	return t
}

// Within returns the part of a topology that is on some nodes, once for each key.
func (c *Census) Within(key string, whole *model.Topology, nodes func() *model.NodeSet) *model.Topology {
	if t, ok := c.topologies[key]; ok {
		return t
	}
	t, numbers := &model.Topology{Domain: slices.Repeat([]int32{model.None}, len(c.Nodes))}, make([]int32, whole.Domains)
	for n := range nodes().All() {
		if domain := whole.Domain[n]; domain != model.None {
			if numbers[domain] == 0 {
				t.Domains++
				numbers[domain] = int32(t.Domains)
			}
			t.Domain[n] = numbers[domain] - 1
		}
	}
	c.topologies[key] = t
	return t
}

// ByLabel has a domain for each value of a node label.
func (c *Census) ByLabel(key string) *model.Topology {
	return c.Topology("label "+key, func(node *v1.Node) (string, bool) {
		value, ok := node.Labels[key]
		return value, ok
	})
}

// ByNode has a domain for each node.
func (c *Census) ByNode() *model.Topology {
	return c.Topology("node", func(node *v1.Node) (string, bool) { return node.Name, true })
}

// Counter returns the counter of a key, and whether it has just been made.
func (c *Census) Counter(key string, t *model.Topology) (k int, isNew bool) {
	k, ok := c.counters[key]
	if !ok {
		k = len(c.Problem.Counters)
		c.counters[key] = k
		c.Problem.Counters = append(c.Problem.Counters, model.Counter{Topology: t, Base: model.NewCounts(t.Domains)})
	}
	return k, !ok
}

// Feed makes a counter count the pods of a class.
func (c *Census) Feed(class int32, k int) { Include(&c.Problem.Classes[class].Feeds, k) }

// Include adds a counter to a list that lacks it.
func Include(counters *[]int, k int) {
	if !slices.Contains(*counters, k) {
		*counters = append(*counters, k)
	}
}

// CountAt makes a counter count one running pod.
func (c *Census) CountAt(k int, n int32) {
	if counter := &c.Problem.Counters[k]; counter.Domain[n] != model.None {
		counter.Base.Add(counter.Domain[n], 1)
	}
}

// Match is some pods: those with labels that Selector takes, and that Also accepts.
type Match struct {
	Selector labels.Selector
	Also     func(*v1.Pod) bool
}

// CountRunning makes a counter count the running pods that match, on the nodes that on accepts.
func (c *Census) CountRunning(k int, match Match, on func(*v1.Node) bool) {
	for _, n := range c.index.find(match) {
		if on == nil || on(c.Nodes[n].Node()) {
			c.CountAt(k, n)
		}
	}
}

// Classes returns the classes that match.
func (c *Census) Classes(match Match) []int32 { return c.classes.find(match) }

// Count makes a counter count the pods that match, running or in the batch.
func (c *Census) Count(k int, match Match) {
	c.CountRunning(k, match, nil)
	for _, class := range c.Classes(match) {
		c.Feed(class, k)
	}
}

// Term matches the pods that a pod affinity term is about.
func (c *Census) Term(term *fwk.AffinityTerm) Match {
	return Match{term.Selector, func(pod *v1.Pod) bool { return term.Matches(pod, c.NamespaceLabels(pod.Namespace)) }}
}

// TermKey is equal for terms that count the same pods in the same domains.
func TermKey(term *fwk.AffinityTerm) string {
	return fmt.Sprintf("%q %q %s %s;", term.TopologyKey, sets.List(term.Namespaces), SelectorKey(term.Selector), SelectorKey(term.NamespaceSelector))
}

// SelectorKey tells "everything" from "nothing", which print alike.
func SelectorKey(selector labels.Selector) string {
	return fmt.Sprintf("%t %q", selector.Empty(), selector)
}
