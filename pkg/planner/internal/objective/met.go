package objective

import (
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
)

// Verdict says which kinds of preference a pod has, and which of those are not met.
type Verdict struct{ Has, Unmet [model.Kinds]bool }

func (v *Verdict) note(kind model.Kind, met bool) {
	v.Has[kind], v.Unmet[kind] = true, v.Unmet[kind] || !met
}

// Judge returns a function that gives the verdict on a placed pod of class c on a node.
// The placement must not change meanwhile.
//
// A pod affinity is met beside one pod that it asks for. An anti-affinity or a spread
// is met if no domain with room would suit it better, or the skew is within what is allowed.
func Judge(p *placement.Placement, bands []Band, c int32) func(n int32) Verdict {
	class, term := &p.Classes[c], preferences{Placement: p, bands: bands}
	least := make([]int32, len(class.Stakes))
	for i, stake := range class.Stakes {
		if wish := &p.Wishes[stake.Wish]; stake.Owns && wish.Kind != model.PodAffinity {
			least[i] = emptiest(p, wish, c)
		}
	}
	return func(n int32) (verdict Verdict) {
		for _, liking := range class.Likings {
			verdict.note(liking.Kind, liking.Nodes.Has(n))
		}
		for i, stake := range class.Stakes {
			wish, band := &p.Wishes[stake.Wish], term.band(stake.Wish)
			inside := p.Counters[wish.Counted].Domain[n] != model.None
			others := p.CountAt(wish.Counted, n) - oneIf(stake.Counted && inside)
			switch {
			case !stake.Owns:
			case wish.Kind == model.PodAffinity:
				verdict.note(wish.Kind, others > 0)
			case wish.Kind == model.Spread:
				verdict.note(wish.Kind, inside && others-least[i] < wish.MaxSkew)
			default:
				verdict.note(wish.Kind, band.excess(others) <= band.excess(least[i]))
			}
		}
		return verdict
	}
}
