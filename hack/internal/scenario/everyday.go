package scenario

import (
	"fmt"
	"math/rand/v2"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// The label of the nodes that the services of the scenario spot prefer.
const (
	CapacityLabel = "capacity"
	Spot          = "spot"
)

// serviceLabel is for selectors: a Deployment on a sandbox sets testbed.AppLabel itself.
const serviceLabel = "service"

func replicas(nodes int, random *rand.Rand) *Scenario {
	return services(nodes, nodes/10, random, func(*v1.Pod) {})
}

func apart(nodes int, random *rand.Rand) *Scenario {
	return services(nodes, nodes/10, random, preferApart)
}

// zonal has one fresh node, which draws replicas to its zone.
func zonal(nodes int, random *rand.Rand) *Scenario {
	return services(nodes, 1, random, preferEvenZones)
}

func spot(nodes int, random *rand.Rand) *Scenario {
	s := services(nodes, nodes/10, random, preferSpot)
	for i, node := range s.Nodes {
		node.Labels[CapacityLabel] = []string{"on-demand", Spot}[i%2]
	}
	return s
}

func leaving(nodes int, random *rand.Rand) *Scenario {
	s := replicas(nodes, random)
	for _, node := range s.Nodes[:nodes/10] {
		node.Spec.Taints = []v1.Taint{{Key: "DeletionCandidateOfClusterAutoscaler", Effect: v1.TaintEffectPreferNoSchedule}}
	}
	return s
}

func memory(nodes int, random *rand.Rand) *Scenario {
	s := inThreeZones(nodes)
	for i := range nodes {
		s.Running = append(s.Running, baseLoad(i, between(random, 500, 6000, 100), between(random, 4*gibibyte, 36*gibibyte, 256)))
	}
	for i := range nodes * 2 / 3 {
		pod := sizedPod(fmt.Sprint("cache", i), oneOf(random, 100, 250, 500), oneOf(random, 2, 4, 8)*gibibyte)
		nameService(pod.Obj())
		s.Pending = append(s.Pending, pod.Copies(6)...)
	}
	return s
}

func inThreeZones(nodes int) *Scenario {
	s := &Scenario{Replicated: true}
	for i := range nodes {
		s.Nodes = append(s.Nodes, standardNode(i).Label(v1.LabelTopologyZone, zoneName(i)).Obj())
	}
	return s
}

// services has two services for every three nodes. The first nodes are fresh, and the others up to half full.
func services(nodes, fresh int, random *rand.Rand, prefer func(*v1.Pod)) *Scenario {
	s := inThreeZones(nodes)
	for i := fresh; i < nodes; i++ {
		s.Running = append(s.Running, baseLoad(i, between(random, 3000, 8000, 100), between(random, 8*gibibyte, 24*gibibyte, 256)))
	}
	for i := range nodes * 2 / 3 {
		size := oneOf(random, [][2]int{{100, 128}, {250, 512}, {500, gibibyte}, {1000, 2 * gibibyte}}...)
		pod := sizedPod(fmt.Sprint("service", i), size[0], size[1])
		nameService(pod.Obj())
		prefer(pod.Obj())
		s.Pending = append(s.Pending, pod.Copies(oneOf(random, 2, 3, 3, 6))...)
	}
	return s
}

// nameService makes the copies of a pod a service of its name.
func nameService(pod *v1.Pod) {
	pod.Labels = map[string]string{testbed.AppLabel: pod.Name, serviceLabel: pod.Name}
}

func siblingsOf(pod *v1.Pod) *metav1.LabelSelector {
	return &metav1.LabelSelector{MatchLabels: map[string]string{serviceLabel: pod.Labels[serviceLabel]}}
}

func preferApart(pod *v1.Pod) {
	if pod.Spec.Affinity == nil {
		pod.Spec.Affinity = &v1.Affinity{}
	}
	term := v1.PodAffinityTerm{TopologyKey: v1.LabelHostname, LabelSelector: siblingsOf(pod)}
	pod.Spec.Affinity.PodAntiAffinity = &v1.PodAntiAffinity{
		PreferredDuringSchedulingIgnoredDuringExecution: []v1.WeightedPodAffinityTerm{{Weight: 100, PodAffinityTerm: term}},
	}
}

func preferEvenZones(pod *v1.Pod) {
	pod.Spec.TopologySpreadConstraints = []v1.TopologySpreadConstraint{
		{MaxSkew: 1, TopologyKey: v1.LabelTopologyZone, WhenUnsatisfiable: v1.ScheduleAnyway, LabelSelector: siblingsOf(pod)},
	}
}

func preferSpot(pod *v1.Pod) {
	pod.Spec.Affinity = &v1.Affinity{NodeAffinity: &v1.NodeAffinity{
		PreferredDuringSchedulingIgnoredDuringExecution: []v1.PreferredSchedulingTerm{{Weight: 100, Preference: labelled(CapacityLabel, Spot)}},
	}}
}

func labelled(key, value string) v1.NodeSelectorTerm {
	return v1.NodeSelectorTerm{MatchExpressions: []v1.NodeSelectorRequirement{{Key: key, Operator: v1.NodeSelectorOpIn, Values: []string{value}}}}
}
