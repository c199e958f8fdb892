// Package rules turns the rules between the pods of one batch into counters.
//
// The filters, run once for a class, know only the pods that are there already.
// These counters say what the batch's own pods add. Which pod or node a term
// selects is still decided by upstream's code.
package rules

import (
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/klog/v2"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/names"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/probe"
)

// Cluster is what the rules are read against.
type Cluster struct {
	Nodes           []fwk.NodeInfo
	Prober          *probe.Prober
	NamespaceLabels func(namespace string) labels.Set
	Logger          klog.Logger
}

type builder struct {
	Cluster
	problem *model.Problem
	pods    []fwk.PodInfo
	// counters and topologies are keyed by what defines them, so that classes share them.
	counters   map[string]int
	topologies map[string]topology
}

// Add gives p its counters, and each class its rules. pods has a pod of each
// class. It narrows a class's eligible nodes where a rule can never hold.
func Add(p *model.Problem, pods []fwk.PodInfo, cluster Cluster) {
	b := &builder{Cluster: cluster, problem: p, pods: pods, counters: map[string]int{}, topologies: map[string]topology{}}
	if b.Prober.Runs(names.NodePorts) {
		b.addHostPorts()
	}
	for c := range pods {
		if b.Prober.Runs(names.VolumeRestrictions) {
			b.addSoleUse(c)
		}
		if b.Prober.Runs(names.InterPodAffinity) {
			b.addAntiAffinity(c)
			b.addAffinity(c)
		}
		if b.Prober.Runs(names.PodTopologySpread) {
			b.addSpread(c)
		}
	}
	b.settleFixedRules()
}

// topology numbers the domains that nodes are in.
type topology struct {
	domain  []int32
	domains int
}

// topology sorts the nodes by domainOf, once for each key.
func (b *builder) topology(key string, domainOf func(*v1.Node) (string, bool)) topology {
	t, ok := b.topologies[key]
	if ok {
		return t
	}
	t.domain = slices.Repeat([]int32{model.None}, len(b.Nodes))
	numbers := map[string]int32{}
	for n, node := range b.Nodes {
		if value, in := domainOf(node.Node()); in {
			if _, known := numbers[value]; !known {
				numbers[value] = int32(len(numbers))
			}
			t.domain[n] = numbers[value]
		}
	}
	t.domains = len(numbers)
	b.topologies[key] = t
	return t
}

func (b *builder) byLabel(key string) topology {
	return b.topology("label "+key, func(node *v1.Node) (string, bool) {
		value, ok := node.Labels[key]
		return value, ok
	})
}

// counter returns the counter of a key, and whether it has just been made.
func (b *builder) counter(key string, t topology) (k int, isNew bool) {
	k, ok := b.counters[key]
	if !ok {
		k = len(b.problem.Counters)
		b.counters[key] = k
		b.problem.Counters = append(b.problem.Counters, model.Counter{Domain: t.domain, Base: make([]int32, t.domains)})
	}
	return k, !ok
}

// countMatches makes a counter count the pods that match, running or in the batch.
func (b *builder) countMatches(k int, matches func(*v1.Pod) bool) {
	counter := b.problem.Counters[k]
	for n, node := range b.Nodes {
		if d := counter.Domain[n]; d != model.None {
			for _, pod := range node.GetPods() {
				if matches(pod.GetPod()) {
					counter.Base[d]++
				}
			}
		}
	}
	for c, pod := range b.pods {
		if matches(pod.GetPod()) {
			include(&b.problem.Classes[c].Feeds, k)
		}
	}
}

func include(counters *[]int, k int) {
	if !slices.Contains(*counters, k) {
		*counters = append(*counters, k)
	}
}

// settleFixedRules turns a rule whose counter no pod of the batch can change into
// eligibility, which leaves the pod free to move and lets the bounds see it.
func (b *builder) settleFixedRules() {
	fed := make([]bool, len(b.problem.Counters))
	for _, class := range b.problem.Classes {
		for _, k := range class.Feeds {
			fed[k] = true
		}
	}
	for c := range b.problem.Classes {
		class := &b.problem.Classes[c]
		settle := func(k int, holds func(count int32) bool) bool {
			counter := b.problem.Counters[k]
			class.Eligible = class.Eligible.Where(func(n int32) bool {
				return counter.Domain[n] != model.None && (fed[k] || holds(counter.Base[counter.Domain[n]]))
			})
			return !fed[k]
		}
		class.Needs = slices.DeleteFunc(class.Needs, func(k int) bool {
			return settle(k, func(count int32) bool { return count > 0 })
		})
		class.Spreads = slices.DeleteFunc(class.Spreads, func(spread model.Spread) bool {
			var least int32
			if !spread.FromZero {
				least = slices.Min(b.problem.Counters[spread.Counter].Base)
			}
			return settle(spread.Counter, func(count int32) bool { return count-least <= spread.Lead })
		})
	}
}
