// Package wishes turns what pods prefer into costs: tiers for what they prefer of a
// node, and wishes for what they prefer of other pods, running or in the batch.
//
// Upstream scores one pod at a time, and scales each plugin's scores so that the best
// node has all of that plugin's points. A plan needs one sum for all pods. So each
// preference gets a fixed scale, on which breaking it costs about the points that it would there.
package wishes

import (
	"math"
	"slices"

	"k8s.io/apimachinery/pkg/labels"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/census"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/probe"
)

// Asked is what is known of a class's preferences beside its pod.
type Asked struct {
	Grades []probe.Grade
	// Replicas selects the pods of its default spread, or is nil.
	Replicas labels.Selector
}

type builder struct {
	*census.Census
	scoring *probe.Scoring
	// wishes and unlabelled are keyed by what defines them, so that classes share them.
	wishes     map[string]int
	unlabelled map[string]*model.NodeSet
	// feeders has the classes that each of our counters of matching pods counts.
	feeders map[int][]int32
}

// Add gives each class its preferences. Its eligible nodes must be final.
func Add(counts *census.Census, scoring *probe.Scoring, asked []Asked) {
	b := &builder{counts, scoring, map[string]int{}, map[string]*model.NodeSet{}, map[int][]int32{}}
	worstRank := b.Problem.Ranks() - 1
	for c := range int32(len(asked)) {
		b.addTiers(c, asked[c].Grades, worstRank)
		b.addSpreads(c, asked[c].Replicas)
	}
	b.addAffinities()
}

// matching returns the counter of the pods that match, with count called to add the running ones to a new one.
func (b *builder) matching(key string, t *model.Topology, match census.Match, count func(k int)) int {
	k, isNew := b.Counter("wish for "+key, t)
	if isNew {
		count(k)
		b.feeders[k] = b.Classes(match)
	}
	return k
}

// pods is how many a counter of matching pods will count once all are placed.
func (b *builder) pods(k int) int {
	pods := b.Problem.Counters[k].Base.Total()
	for _, c := range b.feeders[k] {
		pods += b.Problem.Classes[c].Count
	}
	return pods
}

// wish returns the wish of a key. A new one gets a stake in every class that it counts,
// and with owned a counter for its owners.
func (b *builder) wish(key string, wish model.Wish, owned bool) int {
	if w, ok := b.wishes[key]; ok {
		return w
	}
	w := len(b.Problem.Wishes)
	if wish.Owners = model.None; owned {
		wish.Owners, _ = b.Counter("owners of wish "+key, b.Problem.Counters[wish.Counted].Topology)
	}
	b.wishes[key], b.Problem.Wishes = w, append(b.Problem.Wishes, wish)
	for _, c := range b.feeders[wish.Counted] {
		b.Feed(c, wish.Counted)
		b.stake(c, w).Counted = true
	}
	return w
}

// own gives a class a wish.
func (b *builder) own(c int32, w int) {
	b.stake(c, w).Owns = true
	if owners := b.Problem.Wishes[w].Owners; owners != model.None {
		b.Feed(c, owners)
	}
}

func (b *builder) stake(c int32, w int) *model.Stake {
	stakes := &b.Problem.Classes[c].Stakes
	at := slices.IndexFunc(*stakes, func(stake model.Stake) bool { return stake.Wish == w })
	if at < 0 {
		at, *stakes = len(*stakes), append(*stakes, model.Stake{Wish: w})
	}
	return &(*stakes)[at]
}

// inGrains rounds points up to a whole number of grains.
func inGrains(points float64) float64 { return math.Ceil(points/model.Grain-1e-6) * model.Grain }
