package scenario

import (
	"fmt"
	"math/rand/v2"
	"slices"

	v1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
)

// upgraded scatters services over all but the last nodes, as a rolling upgrade does.
// Half keep to two zones, a third have a budget, and a few may not be evicted.
// Those fill at most three quarters of any node, so that a target of 75% is not out of reach at once.
func upgraded(nodes int, random *rand.Rand) *Scenario {
	const nodeSize = 32_000
	s := &Scenario{Replicated: true}
	for i := range nodes {
		s.Nodes = append(s.Nodes, sizedNode(nodeName(i), nodeSize, 128*gibibyte).Label("zone", zoneName(i)).Obj())
	}
	free := slices.Repeat([]int{nodeSize}, nodes*85/100)
	freeToPin := slices.Repeat([]int{nodeSize * 3 / 4}, len(free))
	for service := range nodes * 7 / 10 {
		size, count, allowed := 500, 56, []string{zoneName(0), zoneName(1), zoneName(2)}
		if service < nodes*3/10 {
			size, count = 6000, 6
		}
		template := sizedPod(fmt.Sprint("service", service), size, 2*size)
		nameService(template.Obj())
		if service%2 == 1 {
			allowed = some(random, 2, "zone-", 3)
			template.RequireNodeLabel("zone", allowed...)
		}
		pinned, annotated, strict := 0, service%12 == 0, service%21 == 1
		if annotated || strict {
			pinned = size
		}
		if annotated {
			template.Annotation("cluster-autoscaler.kubernetes.io/safe-to-evict", "false")
		}
		if service%3 == 1 {
			s.Others = append(s.Others, budget(template.Obj(), int32(count), strict))
		}
		for _, pod := range template.Copies(count) {
			order := random.Perm(len(free))
			at := slices.IndexFunc(order, func(node int) bool {
				return free[node] >= size && freeToPin[node] >= pinned && slices.Contains(allowed, zoneName(node))
			})
			if at < 0 {
				s.Pending = append(s.Pending, pod)
				continue
			}
			free[order[at]] -= size
			freeToPin[order[at]] -= pinned
			s.Running = append(s.Running, runOn(pod, nodeName(order[at])))
		}
	}
	return s
}

// budget allows one disruption, or none if it is strict.
func budget(pod *v1.Pod, replicas int32, strict bool) *policyv1.PodDisruptionBudget {
	allowed := int32(1)
	if strict {
		allowed = 0
	}
	return &policyv1.PodDisruptionBudget{
		ObjectMeta: namespaced(pod.Name),
		Spec:       policyv1.PodDisruptionBudgetSpec{MaxUnavailable: new(intstr.FromInt32(allowed)), Selector: siblingsOf(pod)},
		Status: policyv1.PodDisruptionBudgetStatus{
			DisruptionsAllowed: allowed, ExpectedPods: replicas, CurrentHealthy: replicas, DesiredHealthy: replicas - allowed,
		},
	}
}
