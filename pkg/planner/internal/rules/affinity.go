package rules

import (
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	fwk "k8s.io/kube-scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/census"
)

// addAntiAffinity keeps the owners of a term and the pods that it matches apart,
// whichever comes first. The filters have dealt with the running pods.
func (b builder) addAntiAffinity(c int32) {
	for _, term := range b.Samples[c].GetRequiredAntiAffinityTerms() {
		t := b.ByLabel(term.TopologyKey)
		owners, _ := b.Counter("owners of "+census.TermKey(&term), t)
		matched, isNew := b.Counter("matched by "+census.TermKey(&term), t)
		b.word(matched, "its pod anti-affinity over "+term.TopologyKey)
		b.word(owners, "another pod's anti-affinity over "+term.TopologyKey)
		b.Problem.Counters[owners].OfOwners = true
		b.Feed(c, owners)
		census.Include(&b.Problem.Classes[c].Avoids, matched)
		if !isNew {
			continue
		}
		for _, other := range b.Classes(b.Term(&term)) {
			b.Feed(other, matched)
			census.Include(&b.Problem.Classes[other].Avoids, owners)
		}
	}
}

// addAffinity follows upstream in counting only the pods that match every term.
func (b builder) addAffinity(c int32) {
	terms := b.Samples[c].GetRequiredAffinityTerms()
	matchesAll := func(pod *v1.Pod) bool {
		return !slices.ContainsFunc(terms, func(term fwk.AffinityTerm) bool { return !b.Term(&term).Also(pod) })
	}
	key := "all of "
	for _, term := range terms {
		key += census.TermKey(&term)
	}
	class := &b.Problem.Classes[c]
	for _, term := range terms {
		k, isNew := b.Counter(key+" by "+term.TopologyKey, b.ByLabel(term.TopologyKey))
		if isNew {
			b.word(k, fmt.Sprintf("its pod affinity to %s over %s", term.Selector, term.TopologyKey))
			b.Count(k, census.Match{Selector: term.Selector, Also: matchesAll})
		}
		census.Include(&class.Needs, k)
		class.MayFound = matchesAll(b.Samples[c].GetPod())
	}
}
