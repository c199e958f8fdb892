package rules

import (
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/util/sets"
	fwk "k8s.io/kube-scheduler/framework"
)

// selectorKey tells "everything" from "nothing", which print alike.
func selectorKey(selector labels.Selector) string {
	return fmt.Sprintf("%t %q", selector.Empty(), selector)
}

func termKey(term fwk.AffinityTerm) string {
	return fmt.Sprintf("%q %q %s %s;", term.TopologyKey, sets.List(term.Namespaces), selectorKey(term.Selector), selectorKey(term.NamespaceSelector))
}

func (b *builder) matches(term fwk.AffinityTerm, pod *v1.Pod) bool {
	return term.Selector.Matches(labels.Set(pod.Labels)) && term.Matches(pod, b.NamespaceLabels(pod.Namespace))
}

// addAntiAffinity keeps the owners of a term and the pods that it matches apart,
// whichever comes first. The filters have dealt with the running pods.
func (b *builder) addAntiAffinity(c int) {
	for _, term := range b.pods[c].GetRequiredAntiAffinityTerms() {
		t := b.byLabel(term.TopologyKey)
		owners, _ := b.counter("owners of "+termKey(term), t)
		matched, isNew := b.counter("matched by "+termKey(term), t)
		include(&b.problem.Classes[c].Feeds, owners)
		include(&b.problem.Classes[c].Avoids, matched)
		for other := 0; isNew && other < len(b.pods); other++ {
			if b.matches(term, b.pods[other].GetPod()) {
				include(&b.problem.Classes[other].Feeds, matched)
				include(&b.problem.Classes[other].Avoids, owners)
			}
		}
	}
}

// addAffinity follows upstream in counting only the pods that match every term.
func (b *builder) addAffinity(c int) {
	terms := b.pods[c].GetRequiredAffinityTerms()
	matchesAll := func(pod *v1.Pod) bool {
		return !slices.ContainsFunc(terms, func(term fwk.AffinityTerm) bool { return !b.matches(term, pod) })
	}
	key := "all of "
	for _, term := range terms {
		key += termKey(term)
	}
	class := &b.problem.Classes[c]
	for _, term := range terms {
		k, isNew := b.counter(key+" by "+term.TopologyKey, b.byLabel(term.TopologyKey))
		if isNew {
			b.countMatches(k, matchesAll)
		}
		include(&class.Needs, k)
		class.MayFound = matchesAll(b.pods[c].GetPod())
	}
}
