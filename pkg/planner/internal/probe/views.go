package probe

import (
	"maps"
	"slices"
	"strconv"

	v1 "k8s.io/api/core/v1"
	fwk "k8s.io/kube-scheduler/framework"
)

// mostValues is how many values a label may have and still sort nodes into groups.
const mostValues = 32

// views sorts nodes into groups that look the same to the static filters and
// scores of a batch's pods, so that one node can answer for its group.
//
// A label with many values, such as the hostname, would leave no two nodes alike.
// Groups record only whether it is set. To a pod, all values that it does not
// name look the same, so only the nodes with a named value are asked by themselves.
type views struct {
	groups  [][]int32
	groupOf []int
	rest    []int32
	// byValue finds nodes by a label with many values, and byName by their name.
	byValue map[string]map[string][]int32
	byName  map[string]int32
}

// eachRequirement visits what a pod requires or prefers of a node's labels and fields.
func eachRequirement(pod *v1.Pod, label, field func(v1.NodeSelectorRequirement)) {
	for key, value := range pod.Spec.NodeSelector {
		label(v1.NodeSelectorRequirement{Key: key, Operator: v1.NodeSelectorOpIn, Values: []string{value}})
	}
	visit := func(term v1.NodeSelectorTerm) {
		for _, requirement := range term.MatchExpressions {
			label(requirement)
		}
		for _, requirement := range term.MatchFields {
			field(requirement)
		}
	}
	if required := requiredNodeAffinity(pod); required != nil {
		for _, term := range required.NodeSelectorTerms {
			visit(term)
		}
	}
	for _, term := range preferredNodeTerms(pod) {
		visit(term.Preference)
	}
}

func requiredNodeAffinity(pod *v1.Pod) *v1.NodeSelector {
	if pod.Spec.Affinity == nil || pod.Spec.Affinity.NodeAffinity == nil {
		return nil
	}
	return pod.Spec.Affinity.NodeAffinity.RequiredDuringSchedulingIgnoredDuringExecution
}

func newViews(nodes []fwk.NodeInfo, pods []*v1.Pod, profileLook func(fwk.NodeInfo) int64) *views {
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
	numbers := map[string]int{}
	var look []byte
	for n, node := range nodes {
		look = v.appendLook(strconv.AppendInt(look[:0], profileLook(node), 10), node.Node(), keys)
		group, ok := numbers[string(look)]
		if !ok {
			group = len(v.groups)
			numbers[string(look)] = group
			v.groups = append(v.groups, nil)
		}
		v.groups[group], v.groupOf = append(v.groups[group], int32(n)), append(v.groupOf, group)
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

// each is Prober.eachView.
func (v *views) each(pod *v1.Pod, visit func(asked int32, alike []int32)) {
	var named []int32
	eachRequirement(pod, func(r v1.NodeSelectorRequirement) {
		for _, value := range r.Values {
			named = append(named, v.byValue[r.Key][value]...)
		}
	}, func(r v1.NodeSelectorRequirement) {
		for _, name := range r.Values {
			if n, ok := v.byName[name]; ok {
				named = append(named, n)
			}
		}
	})
	slices.Sort(named)
	named = slices.Compact(named)
	hasNamed := map[int]bool{}
	for i, n := range named {
		hasNamed[v.groupOf[n]] = true
		visit(n, named[i:i+1])
	}
	for g, group := range v.groups {
		if hasNamed[g] {
			group = v.without(group, named)
		}
		if len(group) > 0 {
			visit(group[0], group)
		}
	}
}

// without returns the nodes that are not among others. Both lists rise. The result is
// valid until the next call.
func (v *views) without(nodes, others []int32) []int32 {
	v.rest = v.rest[:0]
	for _, other := range others {
		if at, found := slices.BinarySearch(nodes, other); found {
			v.rest, nodes = append(v.rest, nodes[:at]...), nodes[at+1:]
		}
	}
	v.rest = append(v.rest, nodes...)
	return v.rest
}
