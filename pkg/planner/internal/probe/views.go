package probe

import (
	"maps"
	"slices"
	"strconv"

	v1 "k8s.io/api/core/v1"
	fwk "k8s.io/kube-scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// mostValues is how many values a label may have and still sort nodes into groups.
const mostValues = 32

// views sorts nodes into groups that look the same to the static filters of a
// batch's pods, so that one node can answer for its group.
//
// A label with many values, such as the hostname, would leave no two nodes alike.
// Groups record only whether it is set. To a pod, all values that it does not
// name look the same, so only the nodes with a named value are asked by themselves.
type views struct {
	groups [][]int32
	// byValue finds nodes by a label with many values, and byName by their name.
	byValue map[string]map[string][]int32
	byName  map[string]int32
}

// eachRequirement visits what a pod requires of a node's labels and fields.
func eachRequirement(pod *v1.Pod, label, field func(v1.NodeSelectorRequirement)) {
	for key, value := range pod.Spec.NodeSelector {
		label(v1.NodeSelectorRequirement{Key: key, Operator: v1.NodeSelectorOpIn, Values: []string{value}})
	}
	if required := requiredNodeAffinity(pod); required != nil {
		for _, term := range required.NodeSelectorTerms {
			for _, requirement := range term.MatchExpressions {
				label(requirement)
			}
			for _, requirement := range term.MatchFields {
				field(requirement)
			}
		}
	}
}

func requiredNodeAffinity(pod *v1.Pod) *v1.NodeSelector {
	if pod.Spec.Affinity == nil || pod.Spec.Affinity.NodeAffinity == nil {
		return nil
	}
	return pod.Spec.Affinity.NodeAffinity.RequiredDuringSchedulingIgnoredDuringExecution
}

func newViews(nodes []fwk.NodeInfo, pods []*v1.Pod, allowed func(fwk.NodeInfo) bool) *views {
	v := &views{byValue: map[string]map[string][]int32{}}
	// comparedAsNumber has every label that a pod reads.
	comparedAsNumber := map[string]bool{}
	for _, pod := range pods {
		eachRequirement(pod, func(r v1.NodeSelectorRequirement) {
			comparedAsNumber[r.Key] = comparedAsNumber[r.Key] || r.Operator == v1.NodeSelectorOpGt || r.Operator == v1.NodeSelectorOpLt
		}, func(v1.NodeSelectorRequirement) { v.indexNames(nodes) })
	}
	for key, asNumber := range comparedAsNumber {
		index := map[string][]int32{}
		for n, node := range nodes {
			if value, ok := node.Node().Labels[key]; ok {
				index[value] = append(index[value], int32(n))
			}
		}
		if len(index) > mostValues && !asNumber {
			v.byValue[key] = index
		}
	}

	keys := slices.Sorted(maps.Keys(comparedAsNumber))
	groupOf := map[string]int{}
	var look []byte
	for n, node := range nodes {
		look = v.appendLook(strconv.AppendBool(look[:0], allowed(node)), node.Node(), keys)
		group, ok := groupOf[string(look)]
		if !ok {
			group = len(v.groups)
			groupOf[string(look)] = group
			v.groups = append(v.groups, nil)
		}
		v.groups[group] = append(v.groups[group], int32(n))
	}
	return v
}

func (v *views) indexNames(nodes []fwk.NodeInfo) {
	if v.byName != nil {
		return
	}
	v.byName = make(map[string]int32, len(nodes))
	for n, node := range nodes {
		v.byName[node.Node().Name] = int32(n)
	}
}

func (v *views) appendLook(look []byte, node *v1.Node, keys []string) []byte {
	look = strconv.AppendBool(look, node.Spec.Unschedulable)
	for _, key := range keys {
		value, ok := node.Labels[key]
		if look = strconv.AppendBool(look, ok); v.byValue[key] == nil {
			look = strconv.AppendQuote(look, value)
		}
	}
	for _, taint := range node.Spec.Taints {
		look = strconv.AppendQuote(look, taint.ToString())
	}
	return look
}

// fill adds to set the nodes that ask accepts for a pod.
func (v *views) fill(set *model.NodeSet, pod *v1.Pod, ask func(n int32) bool) {
	named := map[int32]bool{}
	eachRequirement(pod, func(r v1.NodeSelectorRequirement) {
		for _, value := range r.Values {
			for _, n := range v.byValue[r.Key][value] {
				named[n] = true
			}
		}
	}, func(r v1.NodeSelectorRequirement) {
		for _, name := range r.Values {
			if n, ok := v.byName[name]; ok {
				named[n] = true
			}
		}
	})
	for _, group := range v.groups {
		if at := slices.IndexFunc(group, func(n int32) bool { return !named[n] }); at >= 0 && ask(group[at]) {
			for _, n := range group {
				set.Put(n, true)
			}
		}
	}
	for n := range named {
		set.Put(n, ask(n))
	}
}
