package planner_test

import (
	"maps"
	"math"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/component-helpers/scheduling/corev1/nodeaffinity"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	pluginhelper "k8s.io/kubernetes/pkg/scheduler/framework/plugins/helper"

	"github.com/makespan-scheduler/makespan/pkg/planner"
)

var kinds = []string{"PreferNoSchedule", "nodeAffinity", "podAffinity", "podAntiAffinity", "topologySpread", "defaultSpread"}

// measures are what a user would see of a placement. They share no code with the planner's costs.
type measures struct {
	peak float64
	// harm is, for each kind of preference:
	//   - PreferNoSchedule and nodeAffinity: the pods on a node that they would rather not have.
	//   - podAffinity: the pods that are beside none that they ask for.
	//   - podAntiAffinity: the pairs that share a domain.
	//   - topologySpread: each workload's skew beyond its maxSkew.
	//   - defaultSpread: the replicas that the loss of its fullest node or zone would take from
	//     each workload, beyond an even share and one in ten more.
	harm map[string]int
}

func (c *cluster) measure(placements []planner.Placement) measures {
	m := measures{harm: map[string]int{}}
	for _, placement := range placements {
		defer c.assume(placement.Pod, placement.Node)()
	}
	seen := map[string]bool{}
	for _, placement := range placements {
		pod, node := placement.Pod, c.node(placement.Node)
		m.peak = max(m.peak, loadOf(node))
		c.measureAffinity(pod, node.Node(), m.harm)
		if app := pod.Labels["app"]; !seen[app] {
			seen[app] = true
			c.measureSpread(pod, m.harm)
		}
	}
	return m
}

func (c *cluster) measureAffinity(pod *v1.Pod, node *v1.Node, harm map[string]int) {
	harm["PreferNoSchedule"] += len(node.Spec.Taints)
	if pod.Spec.Affinity != nil {
		terms := pod.Spec.Affinity.NodeAffinity.PreferredDuringSchedulingIgnoredDuringExecution
		if preferred, _ := nodeaffinity.NewPreferredSchedulingTerms(terms); len(terms) > 0 && preferred.Score(node) == 0 {
			harm["nodeAffinity"]++
		}
	}
	beside := func(term fwk.WeightedAffinityTerm) int {
		return c.countBy(term.TopologyKey, func(other *v1.Pod) bool { return other.UID != pod.UID && term.Matches(other, nil) })[node.Labels[term.TopologyKey]]
	}
	info, _ := framework.NewPodInfo(pod)
	for _, term := range info.GetPreferredAffinityTerms() {
		harm["podAffinity"] += 1 - min(1, beside(term))
	}
	for _, term := range info.GetPreferredAntiAffinityTerms() {
		harm["podAntiAffinity"] += beside(term)
	}
}

func (c *cluster) measureSpread(pod *v1.Pod, harm map[string]int) {
	counts := func(key string, selector labels.Selector) []int {
		return slices.Collect(maps.Values(c.countBy(key, func(other *v1.Pod) bool {
			return other.DeletionTimestamp == nil && selector.Matches(labels.Set(other.Labels))
		})))
	}
	for _, constraint := range pod.Spec.TopologySpreadConstraints {
		each := counts(constraint.TopologyKey, labels.SelectorFromSet(constraint.LabelSelector.MatchLabels))
		harm["topologySpread"] += max(0, slices.Max(each)-slices.Min(each)-int(constraint.MaxSkew))
	}
	core, apps := c.profile.SharedInformerFactory().Core().V1(), c.profile.SharedInformerFactory().Apps().V1()
	selector := pluginhelper.DefaultSelector(pod, core.Services().Lister(), core.ReplicationControllers().Lister(), apps.ReplicaSets().Lister(), apps.StatefulSets().Lister())
	for _, key := range []string{v1.LabelHostname, zone} {
		if each, total := counts(key, selector), 0; !selector.Empty() && len(pod.Spec.TopologySpreadConstraints) == 0 {
			for _, count := range each {
				total += count
			}
			harm["defaultSpread"] += max(0, slices.Max(each)-int(math.Ceil(float64(total)/float64(len(each))))-total/10)
		}
	}
}

// countBy counts the pods that match, for every value of a node label.
func (c *cluster) countBy(key string, matches func(*v1.Pod) bool) map[string]int {
	counts := map[string]int{}
	for _, node := range c.nodes {
		value := node.Node().Labels[key]
		counts[value] += 0
		for _, pod := range node.GetPods() {
			if matches(pod.GetPod()) {
				counts[value]++
			}
		}
	}
	return counts
}
