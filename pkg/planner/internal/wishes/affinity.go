package wishes

import (
	"fmt"
	"iter"
	"slices"

	v1 "k8s.io/api/core/v1"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/names"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/census"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// addAffinities adds the preferred pod affinity and anti-affinity of the batch's pods,
// and that of running pods toward them.
func (b *builder) addAffinities() {
	if b.scoring.Points[names.InterPodAffinity] == 0 {
		return
	}
	for c, sample := range b.Samples {
		for kind, term := range preferredTerms(sample) {
			b.own(int32(c), b.affinity(kind, term, sample.GetPod(), false))
		}
	}
	for n, node := range b.Nodes {
		for _, pod := range node.GetPodsWithAffinity() {
			for kind, term := range preferredTerms(pod) {
				if slices.ContainsFunc(b.Classes(b.Term(&term.AffinityTerm)), b.heedsRunning) {
					b.CountAt(b.Problem.Wishes[b.affinity(kind, term, pod.GetPod(), true)].Owners, int32(n))
				}
			}
		}
	}
	b.weighAffinities()
}

func preferredTerms(pod fwk.PodInfo) iter.Seq2[model.Kind, *fwk.WeightedAffinityTerm] {
	return func(yield func(model.Kind, *fwk.WeightedAffinityTerm) bool) {
		for i, terms := range [...][]fwk.WeightedAffinityTerm{pod.GetPreferredAffinityTerms(), pod.GetPreferredAntiAffinityTerms()} {
			for j := range terms {
				if terms[j].Weight > 0 && !yield(model.PodAffinity+model.Kind(i), &terms[j]) {
					return
				}
			}
		}
	}
}

// heedsRunning reports whether the profile lets running pods' terms count for a class.
func (b *builder) heedsRunning(c int32) bool {
	pod := b.Samples[c]
	return !b.scoring.IgnoresRunningTerms || len(pod.GetPreferredAffinityTerms())+len(pod.GetPreferredAntiAffinityTerms()) > 0
}

// affinity returns the wish for one term of an owner.
func (b *builder) affinity(kind model.Kind, term *fwk.WeightedAffinityTerm, owner *v1.Pod, running bool) int {
	match, choosy := b.Term(&term.AffinityTerm), running && b.scoring.IgnoresRunningTerms
	k := b.matching(fmt.Sprint(census.TermKey(&term.AffinityTerm), choosy), b.ByLabel(term.TopologyKey), match, func(k int) { b.CountRunning(k, match, nil) })
	if choosy {
		b.feeders[k] = slices.DeleteFunc(b.feeders[k], func(c int32) bool { return !b.heedsRunning(c) })
	}
	wish := model.Wish{Kind: kind, Counted: k, Self: match.Also(owner), TermWeight: term.Weight, Points: b.scoring.Points[names.InterPodAffinity]}
	return b.wish(fmt.Sprint(wish, running), wish, true)
}

// weighAffinities scales the terms so that the heaviest that bears on a class has the
// plugin's points. Terms that share a class share a scale, which keeps their proportions.
func (b *builder) weighAffinities() {
	heaviest := make([]int32, len(b.Problem.Wishes))
	for w, wish := range b.Problem.Wishes {
		// Two pods with one term about each other count it twice.
		if heaviest[w] = wish.TermWeight; wish.Self {
			heaviest[w] *= 2
		}
	}
	for changed := true; changed; {
		changed = false
		for c := range b.Problem.Classes {
			stakes, most := b.Problem.Classes[c].Stakes, int32(0)
			for _, stake := range stakes {
				most = max(most, heaviest[stake.Wish])
			}
			for _, stake := range stakes {
				if own := heaviest[stake.Wish]; own > 0 && own < most {
					heaviest[stake.Wish], changed = most, true
				}
			}
		}
	}
	for w := range b.Problem.Wishes {
		if wish := &b.Problem.Wishes[w]; !wish.IsSpread() {
			wish.Enough = b.enough(wish)
			wish.Weight = max(model.Grain, inGrains(wish.Points*float64(wish.TermWeight)/float64(heaviest[w])/float64(wish.Enough)))
		}
	}
}

// enough is how many pods an affinity asks for. Pods that ask for each other want all.
// Others want as many as the best domain has now, or one: if each further pod were
// worth as much, the plan would stack two workloads on one node.
func (b *builder) enough(wish *model.Wish) int32 {
	enough := int32(1)
	switch {
	case wish.Kind != model.PodAffinity:
	case wish.Self:
		enough = max(1, int32(b.pods(wish.Counted))-1)
	default:
		for _, count := range b.Problem.Counters[wish.Counted].Base.All() {
			enough = max(enough, count)
		}
	}
	return enough
}
