package movable

import (
	v1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
)

// budgetIndex files each disruption budget under one label that it requires, so that a pod need not try them all.
type budgetIndex map[budgetKey][]budget

// budgetKey has no label for the budgets that have no matchLabels.
type budgetKey struct{ namespace, label, value string }

type budget struct {
	*policyv1.PodDisruptionBudget
	selector labels.Selector
}

// allowed is none while the status is of an older spec, as for the Eviction API.
func (b budget) allowed() int {
	if b.Status.ObservedGeneration < b.Generation {
		return 0
	}
	return int(b.Status.DisruptionsAllowed)
}

func newBudgetIndex(all []*policyv1.PodDisruptionBudget) budgetIndex {
	index := budgetIndex{}
	for _, b := range all {
		// The Eviction API ignores a budget with a bad selector too.
		selector, err := metav1.LabelSelectorAsSelector(b.Spec.Selector)
		if err != nil || b.Spec.Selector == nil {
			continue
		}
		rarest := budgetKey{namespace: b.Namespace}
		for label, value := range b.Spec.Selector.MatchLabels {
			if key := (budgetKey{b.Namespace, label, value}); rarest.label == "" || len(index[key]) < len(index[rarest]) {
				rarest = key
			}
		}
		index[rarest] = append(index[rarest], budget{b, selector})
	}
	return index
}

// matching returns a pod's budgets, in no order.
func (index budgetIndex) matching(pod *v1.Pod) (budgets []budget) {
	try := func(label, value string) {
		for _, b := range index[budgetKey{pod.Namespace, label, value}] {
			if b.selector.Matches(labels.Set(pod.Labels)) {
				budgets = append(budgets, b)
			}
		}
	}
	try("", "")
	for label, value := range pod.Labels {
		try(label, value)
	}
	return budgets
}
