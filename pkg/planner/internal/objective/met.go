package objective

import (
	"math"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
)

// Verdict says which kinds of preference a pod has, and which of those are not met.
type Verdict struct{ Has, Unmet [model.Kinds]bool }

func (v *Verdict) note(kind model.Kind, met bool) {
	v.Has[kind], v.Unmet[kind] = true, v.Unmet[kind] || !met
}

// Judge gives verdicts on the pods of a placement, which must not change meanwhile. Of
// pods that are too many together, only those that would have to move count as not met.
type Judge struct {
	*placement.Placement
	// heights has, for a wish and a domain, how many of its pods have had their verdict.
	heights map[[2]int32]int32
	// surplus has, for a spread, how many domains must give up their pod at each height.
	surplus map[int]map[int32]int
}

// NewJudge returns a judge for a placement.
func NewJudge(p *placement.Placement) *Judge {
	return &Judge{p, map[[2]int32]int32{}, map[int]map[int32]int{}}
}

// Verdict must be called once for each placed pod.
func (j *Judge) Verdict(c, n int32) (verdict Verdict) {
	class := &j.Classes[c]
	for _, liking := range class.Likings {
		verdict.note(liking.Kind, liking.Nodes.Has(n))
	}
	for _, stake := range class.Stakes {
		wish := &j.Wishes[stake.Wish]
		counter := &j.Counters[wish.Counted]
		domain := counter.Domain[n]
		if domain == model.None {
			if stake.Owns {
				verdict.note(wish.Kind, wish.Kind == model.PodAntiAffinity)
			}
			continue
		}
		// The pod stands on the counted pods that came before it.
		height := j.CountAt(wish.Counted, n) + 1
		if place := [2]int32{int32(stake.Wish), domain}; stake.Counted {
			j.heights[place]++
			height = counter.Base.Of(domain) + j.heights[place]
		}
		switch {
		case wish.Kind == model.PodAntiAffinity && stake.Owns:
			verdict.note(wish.Kind, height == 1)
		case wish.Kind == model.PodAntiAffinity:
			verdict.note(wish.Kind, j.CountAt(wish.Owners, n) == 0)
		case !stake.Owns:
		case wish.Kind == model.PodAffinity:
			verdict.note(wish.Kind, j.CountAt(wish.Counted, n) > oneIf(stake.Counted))
		default:
			verdict.note(wish.Kind, !j.isSurplus(stake, c, height))
		}
	}
	return verdict
}

func (j *Judge) isSurplus(stake model.Stake, c, height int32) bool {
	if j.surplus[stake.Wish] == nil {
		j.surplus[stake.Wish] = j.surplusOf(&j.Wishes[stake.Wish], c)
	}
	surplus := j.surplus[stake.Wish]
	if !stake.Counted {
		// It adds nothing to the skew, so it is only told from a domain that has too many.
		return surplus[height-1] > 0
	}
	surplus[height]--
	return surplus[height] >= 0
}

// surplusOf moves pods from the fullest domain to the emptiest until a spread is within
// its maxSkew or, if it is the default one, no domain has more than its fair share.
func (j *Judge) surplusOf(wish *model.Wish, c int32) map[int32]int {
	domains, tally := domainsFor(j.Problem, wish, c), j.Tally(wish.Counted)
	having, surplus := map[int32]int{}, map[int32]int{}
	low, high, pods := int32(math.MaxInt32), int32(0), int32(0)
	for _, domain := range domains {
		count := tally.Of(domain)
		having[count]++
		low, high, pods = min(low, count), max(high, count), pods+count
	}
	for high-low > 1 && (wish.Kind == model.Spread && high-low > wish.MaxSkew || wish.Kind != model.Spread && high > fairShare(pods, int32(len(domains)))) {
		surplus[high]++
		having[high]--
		having[high-1]++
		having[low]--
		having[low+1]++
		low, high = low+oneIf(having[low] == 0), high-oneIf(having[high] == 0)
	}
	return surplus
}
