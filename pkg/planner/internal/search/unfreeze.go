package search

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/construct"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/improve"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// unfreeze lets pods with a DoNotSchedule spread change their domains. Such a pod has a
// step in the order, which ties it to its domain. But an order nearly always exists if the
// counts end within the skew. So this searches with a cost on leaving that band in place
// of the rule, and then looks for an order.
func unfreeze(s stage.Stage, floor model.Ratio) {
	p, bands := skewsAsCosts(s)
	if p == nil {
		return
	}
	counts, free := s.Counts(), stage.New(p, objective.Aims{Preferences: true, Bands: bands, Ceiling: s.Goal.Ceiling, Careful: true}, s.Work)
	layout := s.Save()
	layout.Order = layout.Only(free.Ordered).Order
	free.Restore(layout)
	improve.Level(free)
	improve.Displace(free)
	improve.LowerPeak(free, floor, func() bool { return false })
	s.TryAfresh(func() {
		construct.Follow(s, s.HardestFirst, free.Shares())
		construct.Greedy(s, s.BiggestFirst, counts, nil)
	})
}

// skewsAsCosts returns the problem in which each skew among a class's own pods is a wish
// that outweighs all others, with a band around the present counts. It is nil if there is none.
func skewsAsCosts(s stage.Stage) (*model.Problem, []objective.Band) {
	const outweighing = 1 << 20
	// Counters of rules are never those of wishes, so this names the new wishes.
	wishOf := map[int]int{}
	wishes, bands := slices.Clone(s.Wishes), make([]objective.Band, len(s.Wishes))
	copy(bands, s.Goal.Bands)
	p := s.With(func(_ int32, class *model.Class) {
		class.Skews = slices.DeleteFunc(slices.Clone(class.Skews), func(skew model.Skew) bool {
			if !slices.Contains(class.Feeds, skew.Counter) {
				return false
			}
			var band objective.Band
			if !skew.FromZero {
				band.Low, _ = s.Tally(skew.Counter).Lowest()
			}
			band.High = band.Low + skew.Lead + 1
			if w, known := wishOf[skew.Counter]; known {
				bands[w] = objective.Band{Low: max(band.Low, bands[w].Low), High: min(band.High, bands[w].High)}
				return true
			}
			wishOf[skew.Counter] = len(wishes)
			wishes, bands = append(wishes, model.Wish{Kind: model.Spread, Counted: skew.Counter, Owners: model.None, Weight: outweighing}), append(bands, band)
			return true
		})
	})
	if len(wishOf) == 0 {
		return nil, nil
	}
	for c := range p.Classes {
		class := &p.Classes[c]
		if class.Stakes = slices.Clip(class.Stakes); !s.Goal.Preferences {
			class.Preferences = model.Preferences{}
		}
		for _, k := range class.Feeds {
			if w, ok := wishOf[k]; ok {
				class.Stakes = append(class.Stakes, model.Stake{Wish: w, Counted: true})
			}
		}
	}
	p.Wishes, p.Nodes = wishes, slices.Clone(p.Nodes)
	p.Index()
	return p, bands
}
