package trial

import (
	"slices"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// Harm is what a placement of Deployments does to their availability.
type Harm struct {
	Deployments int `json:"deployments"`
	// Stacked Deployments have more replicas on one node, or in one zone, than an even spread would.
	Stacked int `json:"stacked"`
	// Unwelcome pods are on a node with a PreferNoSchedule taint.
	Unwelcome int `json:"unwelcome"`
}

func harmOf(nodes []*v1.Node, placed []testbed.PodRecord) *Harm {
	replicas := map[string][]*v1.Node{}
	for i, node := range nodesOf(nodes, placed) {
		app := placed[i].Pod.Labels[testbed.AppLabel]
		replicas[app] = append(replicas[app], node)
	}
	harm := &Harm{Deployments: len(replicas)}
	for _, on := range replicas {
		if IsStacked(nodes, on, v1.LabelHostname) || IsStacked(nodes, on, v1.LabelTopologyZone) {
			harm.Stacked++
		}
		for _, node := range on {
			if IsUnwelcoming(node) {
				harm.Unwelcome++
			}
		}
	}
	return harm
}

// nodesOf returns the node of each placed pod.
func nodesOf(nodes []*v1.Node, placed []testbed.PodRecord) []*v1.Node {
	byName := map[string]*v1.Node{}
	for _, node := range nodes {
		byName[node.Name] = node
	}
	on := make([]*v1.Node, len(placed))
	for i, record := range placed {
		on[i] = byName[record.Pod.Spec.NodeName]
	}
	return on
}

// IsUnwelcoming reports whether the node has a PreferNoSchedule taint.
func IsUnwelcoming(node *v1.Node) bool {
	return slices.ContainsFunc(node.Spec.Taints, func(taint v1.Taint) bool { return taint.Effect == v1.TaintEffectPreferNoSchedule })
}

// IsStacked reports whether more replicas share a value of the label than in an even spread over the nodes.
func IsStacked(nodes, replicas []*v1.Node, key string) bool {
	domains := map[string]bool{}
	for _, node := range nodes {
		domains[node.Labels[key]] = true
	}
	return mostInADomain(replicas, key) > (len(replicas)+len(domains)-1)/len(domains)
}

func mostInADomain(replicas []*v1.Node, key string) (most int) {
	counts := map[string]int{}
	for _, node := range replicas {
		counts[node.Labels[key]]++
		most = max(most, counts[node.Labels[key]])
	}
	return most
}
