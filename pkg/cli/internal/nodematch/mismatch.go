package nodematch

import (
	"maps"
	"slices"
	"strings"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/sets"
	schedhelper "k8s.io/component-helpers/scheduling/corev1"
	"k8s.io/component-helpers/scheduling/corev1/nodeaffinity"
	"k8s.io/klog/v2"
	pluginhelper "k8s.io/kubernetes/pkg/scheduler/framework/plugins/helper"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
)

// Mismatch names the labels or taints that keep a pod off every node, which upstream's
// filters do not. It is empty if they leave the pod a node.
func Mismatch(pod *v1.Pod, nodes []*v1.Node) string {
	affinity, taints := nodeaffinity.GetRequiredNodeAffinity(pod), sets.New[string]()
	for _, node := range nodes {
		if matches, _ := affinity.Match(node); !matches {
			continue
		}
		taint, untolerated := schedhelper.FindMatchingUntoleratedTaint(klog.Logger{}, taintsOf(node), pod.Spec.Tolerations, pluginhelper.DoNotScheduleTaintsFilterFunc(), true)
		if !untolerated {
			return ""
		}
		taints.Insert(taint.ToString())
	}
	rules := Rules(pod)
	if len(taints) > 0 {
		return strings.TrimSuffix("every node with "+rules, " with ") + " has a taint that it does not tolerate: " + terminal.Some(sets.List(taints), 3)
	}
	var absent []string
	for _, key := range slices.Sorted(maps.Keys(pod.Spec.NodeSelector)) {
		wanted := pod.Spec.NodeSelector[key]
		if !slices.ContainsFunc(nodes, func(node *v1.Node) bool { value, has := node.Labels[key]; return has && value == wanted }) {
			absent = append(absent, key+"="+wanted)
		}
	}
	if len(absent) > 0 {
		return "no node has the label " + strings.Join(absent, " or ")
	}
	return "no node matches " + rules
}

// taintsOf has the taint of a cordon, which a node that was written by hand may lack.
func taintsOf(node *v1.Node) []v1.Taint {
	if !node.Spec.Unschedulable {
		return node.Spec.Taints
	}
	return append(slices.Clip(node.Spec.Taints), v1.Taint{Key: v1.TaintNodeUnschedulable, Effect: v1.TaintEffectNoSchedule})
}
