// Package spare tells whether a pod has so much room to choose from that no later pod could
// miss the room that it takes. It reads informers, and so can answer outside a scheduling cycle.
// The answer decides only how long the pod waits.
package spare

import (
	"slices"
	"sync"

	v1 "k8s.io/api/core/v1"
	resourcehelper "k8s.io/component-helpers/resource"
	corev1helpers "k8s.io/component-helpers/scheduling/corev1"
	"k8s.io/component-helpers/scheduling/corev1/nodeaffinity"
	"k8s.io/klog/v2"
	"k8s.io/kubernetes/pkg/scheduler/framework"
)

const (
	// few spare nodes are enough if theirs is the usual kind, and many in any case.
	few, many = 3, 32
	// A small pod takes at most one in so many parts of what its node has free.
	smallParts = 4
	// A node counts as empty if at most one in so many parts of it is used, as by DaemonSets.
	emptyParts = 10
)

// Room is what bound pods use of each node. It is safe for concurrent use, and its zero value is empty.
type Room struct {
	mu   sync.Mutex
	used map[string]amounts
}

type amounts map[v1.ResourceName]int64

// Add counts a pod with a sign of 1, and takes it off again with -1.
func (r *Room) Add(pod *v1.Pod, sign int64) {
	name := pod.Spec.NodeName
	if name == "" {
		return
	}
	request := requestOf(pod)
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.used == nil {
		r.used = map[string]amounts{}
	}
	if r.used[name] == nil {
		r.used[name] = amounts{}
	}
	for resource, amount := range request {
		r.used[name][resource] += sign * amount
	}
	if r.used[name][v1.ResourcePods] == 0 {
		delete(r.used, name)
	}
}

func requestOf(pod *v1.Pod) amounts {
	sum := framework.NewResource(resourcehelper.PodRequests(pod, resourcehelper.PodResourcesOptions{}))
	request := amounts{v1.ResourcePods: 1, v1.ResourceCPU: sum.MilliCPU, v1.ResourceMemory: sum.Memory}
	for name, amount := range sum.ScalarResources {
		request[name] = amount
	}
	return request
}

// candidate is a node that could take a pod.
type candidate struct {
	*v1.Node
	// free is in the order of the pod's resources, and load the node's highest share of one with the pod.
	free []int64
	load float64
	// empty is set if a pod of about its whole size would fit.
	empty bool
}

type choice struct {
	request    []int64
	candidates []candidate
}

func (r *Room) choiceOf(pod *v1.Pod, nodes []*v1.Node) (c choice) {
	var names []v1.ResourceName
	for name, amount := range requestOf(pod) {
		if amount > 0 {
			names, c.request = append(names, name), append(c.request, amount)
		}
	}
	affinity := nodeaffinity.GetRequiredNodeAffinity(pod)
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, node := range nodes {
		// An error is a bad term, which matches no node.
		matches, _ := affinity.Match(node)
		if _, repelled := corev1helpers.FindMatchingUntoleratedTaint(klog.Background(), node.Spec.Taints, pod.Spec.Tolerations, nil, true); !matches || repelled || node.Spec.Unschedulable {
			continue
		}
		if found := measure(node, r.used[node.Name], names, c.request); covers(found.free, c.request, 1) {
			c.candidates = append(c.candidates, found)
		}
	}
	return c
}

func measure(node *v1.Node, used amounts, names []v1.ResourceName, request []int64) candidate {
	c := candidate{Node: node, free: make([]int64, len(names)), empty: true}
	for i, name := range names {
		quantity := node.Status.Allocatable[name]
		capacity := quantity.Value()
		if name == v1.ResourceCPU {
			capacity = quantity.MilliValue()
		}
		if c.free[i] = capacity - used[name]; name != v1.ResourcePods {
			c.empty = c.empty && used[name] <= capacity/emptyParts
			c.load = max(c.load, float64(used[name]+request[i])/float64(max(1, capacity)))
		}
	}
	return c
}

// covers reports whether one of so many parts of free is enough for request.
func covers(free, request []int64, parts int64) bool {
	for i := range free {
		if free[i]/parts < request[i] {
			return false
		}
	}
	return true
}

// HasAFew reports whether a few nodes have room for a pod.
func (r *Room) HasAFew(pod *v1.Pod, nodes []*v1.Node) bool {
	return len(r.choiceOf(pod, nodes).candidates) >= few
}

// HasPlenty reports whether enough other nodes could stand in for the one that a pod would
// get alone, which is taken to be the least loaded of those that it prefers.
func (r *Room) HasPlenty(pod *v1.Pod, nodes []*v1.Node) bool {
	c := r.choiceOf(pod, nodes)
	if c.candidates = preferred(pod, c.candidates); len(c.candidates) <= few {
		return false
	}
	lowest, inZone := c.candidates[0].load, map[string]int{}
	for _, node := range c.candidates {
		lowest = min(lowest, node.load)
		inZone[node.Labels[v1.LabelTopologyZone]]++
	}
	// A plan may break a tie either way, so each kind of node among the ties must pass.
	var passed []kind
	for _, node := range c.candidates {
		if node.load == lowest && inZone[node.Labels[v1.LabelTopologyZone]] < few {
			return false
		}
		if node.load > lowest || slices.ContainsFunc(passed, func(k kind) bool { return k.isThatOf(node.Node) }) {
			continue
		}
		k := kindOf(node.Node, c.candidates)
		if passed = append(passed, k); len(passed) > many || !c.spares(node, k) {
			return false
		}
	}
	return true
}

func preferred(pod *v1.Pod, all []candidate) []candidate {
	if pod.Spec.Affinity == nil || pod.Spec.Affinity.NodeAffinity == nil {
		return all
	}
	terms, err := nodeaffinity.NewPreferredSchedulingTerms(pod.Spec.Affinity.NodeAffinity.PreferredDuringSchedulingIgnoredDuringExecution)
	if err != nil {
		return nil
	}
	var best int64
	for _, node := range all {
		best = max(best, terms.Score(node.Node))
	}
	return slices.DeleteFunc(all, func(node candidate) bool { return terms.Score(node.Node) < best })
}

func (c choice) spares(chosen candidate, k kind) bool {
	small, needed := covers(chosen.free, c.request, smallParts), slices.Clone(chosen.free)
	for i := 0; small && i < len(needed); i++ {
		needed[i] -= c.request[i]
	}
	alike, spare, lastEmpty := 0, 0, chosen.empty
	for _, other := range c.candidates {
		if !k.has(other.Node) {
			continue
		}
		if alike++; other.Node != chosen.Node && covers(other.free, needed, 1) {
			spare, lastEmpty = spare+1, lastEmpty && !other.empty
		}
	}
	usual := alike == len(c.candidates) || small && 2*alike > len(c.candidates)
	return !lastEmpty && (spare >= many || spare >= few && usual)
}
