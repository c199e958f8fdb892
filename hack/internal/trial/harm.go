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
	harm, byName, replicas := &Harm{}, map[string]*v1.Node{}, map[string][]*v1.Node{}
	for _, node := range nodes {
		byName[node.Name] = node
	}
	for _, record := range placed {
		node, app := byName[record.Pod.Spec.NodeName], record.Pod.Labels[testbed.AppLabel]
		replicas[app] = append(replicas[app], node)
		if slices.ContainsFunc(node.Spec.Taints, func(taint v1.Taint) bool { return taint.Effect == v1.TaintEffectPreferNoSchedule }) {
			harm.Unwelcome++
		}
	}
	for _, on := range replicas {
		harm.Deployments++
		if isStacked(nodes, on, v1.LabelHostname) || isStacked(nodes, on, v1.LabelTopologyZone) {
			harm.Stacked++
		}
	}
	return harm
}

func isStacked(nodes, replicas []*v1.Node, key string) bool {
	counts, most := map[string]int{}, 0
	for _, node := range nodes {
		counts[node.Labels[key]] = 0
	}
	for _, node := range replicas {
		counts[node.Labels[key]]++
		most = max(most, counts[node.Labels[key]])
	}
	return most > (len(replicas)+len(counts)-1)/len(counts)
}
