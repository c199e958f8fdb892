package search

import (
	"slices"
	"testing"
	"time"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/budget"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/certify"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/modeltest"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

var patient = Options{TimeLimit: time.Hour, Lead: model.None}

func solve(t *testing.T, p *model.Problem, options Options) *Plan {
	t.Helper()
	plan, err := Solve(t.Context(), p, options)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

// judge returns a stage with the objective that Solve has for a problem of which not all pods fit.
func judge(t *testing.T, p *model.Problem) (s stage.Stage, inTurn *yardstick) {
	s = stage.New(p, objective.Aims{Preferences: true}, budget.New(t.Context(), 0))
	inTurn = newYardstick(s)
	bands := inTurn.bands()
	return s.Aiming(func(aims *objective.Aims) {
		aims.Bands, aims.Ceiling, aims.Dues = bands, inTurn.ceiling(bands), inTurn.placement().Counts()
	}), inTurn
}

func scoreOf(s stage.Stage, l placement.Layout) objective.Score {
	s.Restore(l)
	return s.Goal.Score()
}

func TestSmallPlansAreTheBestOfAllLayouts(t *testing.T) {
	stranded := 0
	for seed := range uint64(150) {
		p := modeltest.Random(seed, 2+int(seed%2), 4, 3)
		p = p.With(func(_ int32, class *model.Class) { class.Rank, class.Skews = 0, nil })
		s, _ := judge(t, p)
		got := scoreOf(s, solve(t, p, patient).Layout)
		if !s.Complete() {
			stranded++
		}
		for shares := range modeltest.Shares(p) {
			if l := (placement.Layout{Shares: shares}); placement.Validate(p, l) == nil {
				if score := scoreOf(s, l); score.Beats(&got) {
					t.Fatalf("seed %d: the plan has %v, and %v has %v", seed, got, shares, score)
				}
			}
		}
	}
	if stranded < 20 {
		t.Errorf("only %d plans leave pods out", stranded)
	}
}

func TestLargePlansAreNoWorseThanOnePodAtATime(t *testing.T) {
	better := 0
	for seed := range uint64(24) {
		p := modeltest.Random(seed, 30, 14, 6+3*int(seed%6))
		s, inTurn := judge(t, p)
		ours, theirs := scoreOf(s, solve(t, p, patient).Layout), scoreOf(s, inTurn.placement().Save())
		// A rank takes turns again if more pods of a better one have taken its room.
		if ours.Short[1] < theirs.Short[1] || ours.Beats(&theirs) {
			better++
		} else if theirs.Beats(&ours) {
			t.Errorf("seed %d: the plan has %v, and one pod at a time %v", seed, ours, theirs)
		}
	}
	if better < 20 {
		t.Errorf("only %d plans are better", better)
	}
}

const nodes = 90

// planted has nodes that each hold one big pod or six small ones at 60%. Every pod may use
// its own node and two more. change may add to each class.
func planted(change func(b modeltest.Builder, class *model.Class)) modeltest.Builder {
	b := modeltest.New(slices.Repeat([]int64{10}, nodes)...)
	for n := range nodes {
		count, size := 6, int64(1)
		if n%3 == 0 {
			count, size = 1, 6
		}
		change(b, b.Add(count, size, 0, int32(n), int32((n*7+1)%nodes), int32((n*13+5)%nodes)))
	}
	return b
}

func TestThePlantedOptimumIsReachedAndPromised(t *testing.T) {
	spread := model.None
	for name, p := range map[string]*model.Problem{
		"plain": planted(func(modeltest.Builder, *model.Class) {}).Done(),
		"with a spread that never binds": planted(func(b modeltest.Builder, class *model.Class) {
			if spread == model.None {
				spread = b.Counter(class, nodes)
			}
			class.Feeds, class.Skews = []int{spread}, []model.Skew{{Counter: spread, Lead: 100}}
		}).Done(),
		"with expected pods": planted(func(b modeltest.Builder, class *model.Class) {
			if class.Expected = len(b.Classes) > nodes/2; class.Expected {
				class.Rank = 1
			}
		}).Done(),
		"with a stranded pod": func() *model.Problem {
			b := planted(func(modeltest.Builder, *model.Class) {})
			b.Nodes = append(b.Nodes, modeltest.New(11).Nodes...)
			b.Add(2, 6, 0, nodes)
			return b.Done()
		}(),
	} {
		plan := solve(t, p, patient)
		counts := placement.New(p)
		counts.Restore(plan.Layout)
		if plan.Peak.Float() != 0.6 || plan.Floor.Peak.Float() != 0.6 || plan.Offer.Kept(p, counts.Counts(), 0.6) != certify.TwoSizes {
			t.Errorf("%s: floor %v, offer %+v, stages %v", name, plan.Floor.Peak, plan.Offer, plan.Stages)
		}
	}
}

func TestPodsChangeDomainsWithinASpreadThatBinds(t *testing.T) {
	// Each workload may have two of its four pods in one zone. The cool plan needs the
	// big pods doubled in the big zone, and the small ones in the others.
	b := modeltest.New(slices.Repeat([]int64{20, 10, 10}, 10)...)
	for i := range 20 {
		class := b.Add(4, []int64{1, 5}[i%2], 0)
		class.Skews = []model.Skew{{Counter: b.Counter(class, 3)}}
		class.Start = []model.Share{{Node: int32(3 * (i / 2)), Count: 1}, {Node: int32(3*(i/2) + 1), Count: 2}, {Node: int32(3*(i/2) + 2), Count: 1}}
	}
	s := stage.New(b.Done(), objective.Aims{}, budget.New(t.Context(), 80))
	for c, class := range s.Classes {
		for _, i := range []int{0, 2, 1, 1} {
			s.TryPut(int32(c), class.Start[i].Node)
		}
	}
	counts, before := s.Counts(), s.Peak()
	if unfreeze(s, model.Empty); !slices.Equal(s.Counts(), counts) || s.Peak().Float() > 0.7 || placement.Validate(s.Problem, s.Save()) != nil {
		t.Errorf("the peak goes from %v to %v", before, s.Peak())
	}
}

func TestSlotsTakeOneZoneAfterAnother(t *testing.T) {
	b := modeltest.New(4, 4, 4, 4, 4, 4)
	class := b.Add(6, 3, 0)
	class.Expected = true
	b.Spread(class, 2, 1)
	b.Counters[0].Domain = []int32{0, 0, 0, 1, 1, 1}
	shares := solve(t, b.Done(), patient).Shares[0]
	for i := 0; i < 6; i += 2 {
		if shares[i].Node/3 == shares[i+1].Node/3 {
			t.Fatalf("slots: %v", shares)
		}
	}
}
