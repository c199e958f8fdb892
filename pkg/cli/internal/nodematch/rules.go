// Package nodematch puts into words what a pod asks of a node's labels and taints.
package nodematch

import (
	"maps"
	"reflect"
	"slices"
	"strings"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
)

func requiredTerms(pod *v1.Pod) []v1.NodeSelectorTerm {
	affinity := pod.Spec.Affinity
	if affinity == nil || affinity.NodeAffinity == nil || affinity.NodeAffinity.RequiredDuringSchedulingIgnoredDuringExecution == nil {
		return nil
	}
	return affinity.NodeAffinity.RequiredDuringSchedulingIgnoredDuringExecution.NodeSelectorTerms
}

// HaveSameRules reports whether two pods ask for the same labels.
func HaveSameRules(a, b *v1.Pod) bool {
	return maps.Equal(a.Spec.NodeSelector, b.Spec.NodeSelector) && reflect.DeepEqual(requiredTerms(a), requiredTerms(b))
}

// Rules writes a pod's node selector and required node affinity as a label selector.
func Rules(pod *v1.Pod) string {
	var rules, terms []string
	for _, key := range slices.Sorted(maps.Keys(pod.Spec.NodeSelector)) {
		rules = append(rules, key+"="+pod.Spec.NodeSelector[key])
	}
	for _, term := range requiredTerms(pod) {
		var parts []string
		for _, requirement := range slices.Concat(term.MatchExpressions, term.MatchFields) {
			parts = append(parts, sayRequirement(requirement))
		}
		terms = append(terms, strings.Join(parts, ", "))
	}
	if len(terms) > 1 {
		return strings.Join(append(rules, "("+strings.Join(terms, " or ")+")"), ", ")
	}
	return strings.Join(append(rules, terms...), ", ")
}

func sayRequirement(r v1.NodeSelectorRequirement) string {
	values, single := terminal.Some(r.Values, 4), len(r.Values) == 1
	switch r.Operator {
	case v1.NodeSelectorOpIn:
		if r.Key == metav1.ObjectNameField {
			return "node " + values
		}
		if single {
			return r.Key + "=" + values
		}
		return r.Key + " in (" + values + ")"
	case v1.NodeSelectorOpNotIn:
		if single {
			return r.Key + "!=" + values
		}
		return r.Key + " notin (" + values + ")"
	case v1.NodeSelectorOpGt:
		return r.Key + ">" + values
	case v1.NodeSelectorOpLt:
		return r.Key + "<" + values
	case v1.NodeSelectorOpDoesNotExist:
		return "!" + r.Key
	}
	return r.Key
}
