package census

import (
	"iter"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/selection"
)

// index finds pods by their labels, so that each of many workloads need not look at every pod.
type index struct {
	// all yields each pod with its number: its node or its class.
	all     iter.Seq2[int32, *v1.Pod]
	byLabel map[string]map[string][]entry
	// asked counts the questions about each label. Sorting by one pays only after a few.
	asked map[string]int
}

type entry struct {
	number int32
	pod    *v1.Pod
}

func newIndex(all iter.Seq2[int32, *v1.Pod]) *index {
	return &index{all, map[string]map[string][]entry{}, map[string]int{}}
}

// find returns the number of each pod that matches.
func (x *index) find(match Match) (numbers []int32) {
	for number, pod := range x.candidates(match.Selector) {
		if match.Selector.Matches(labels.Set(pod.Labels)) && match.Also(pod) {
			numbers = append(numbers, number)
		}
	}
	return numbers
}

// candidates are the pods with the rarest of the label values that a selector requires.
func (x *index) candidates(selector labels.Selector) iter.Seq2[int32, *v1.Pod] {
	var fewest []entry
	narrowed := false
	requirements, _ := selector.Requirements()
	for i := range requirements {
		if entries, ok := x.having(&requirements[i]); ok && (!narrowed || len(entries) < len(fewest)) {
			fewest, narrowed = entries, true
		}
	}
	if !narrowed {
		return x.all
	}
	return func(yield func(int32, *v1.Pod) bool) {
		for _, e := range fewest {
			if !yield(e.number, e.pod) {
				return
			}
		}
	}
}

func (x *index) having(requirement *labels.Requirement) (entries []entry, ok bool) {
	const fewQuestions = 3
	key, operator := requirement.Key(), requirement.Operator()
	if operator != selection.Equals && operator != selection.In {
		return nil, false
	}
	if x.asked[key]++; x.asked[key] <= fewQuestions {
		return nil, false
	}
	if x.byLabel[key] == nil {
		byValue := map[string][]entry{}
		for number, pod := range x.all {
			if value, ok := pod.Labels[key]; ok {
				byValue[value] = append(byValue[value], entry{number, pod})
			}
		}
		x.byLabel[key] = byValue
	}
	if values := requirement.ValuesUnsorted(); len(values) == 1 {
		return x.byLabel[key][values[0]], true
	}
	for _, value := range requirement.Values().List() {
		entries = append(entries, x.byLabel[key][value]...)
	}
	return entries, true
}
