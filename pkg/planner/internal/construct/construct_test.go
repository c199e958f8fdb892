package construct

import (
	"slices"
	"testing"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/budget"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/certify"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/modeltest"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/snug"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

func newStage(t *testing.T, p *model.Problem) stage.Stage {
	return stage.New(p, objective.Aims{Preferences: true}, budget.New(t.Context(), 100))
}

func TestEveryStartIsValidAndLeavesOutNoLoosePodThatFits(t *testing.T) {
	for name, build := range map[string]func(s stage.Stage, counts []int){
		"greedy": func(s stage.Stage, counts []int) {
			Greedy(s, s.BiggestFirst, counts, certify.Peak(t.Context(), s.Problem, counts).Quotas)
		},
		"one by one": func(s stage.Stage, _ []int) { OneByOne(s, 0) },
		"fill":       func(s stage.Stage, _ []int) { Fill(s, s.HardestFirst, snug.Plain) },
		"reseat":     func(s stage.Stage, _ []int) { Reseat(s, s.Save(), 0) },
	} {
		for seed := range uint64(60) {
			s := newStage(t, modeltest.Random(seed, 10, 10, 10))
			counts, _ := s.Placeable()
			build(s, counts)
			if err := placement.Validate(s.Problem, s.Save()); err != nil {
				t.Fatalf("%s, seed %d: %v", name, seed, err)
			}
			// A group that is dropped at the end leaves room.
			for c := int32(0); int(c) < len(s.Classes) && len(s.Groups) == 0; c++ {
				for n := range s.NodesOf(c) {
					if s.TryPut(c, n) {
						t.Fatalf("%s, seed %d: class %d fits node %d", name, seed, c, n)
					}
				}
			}
		}
	}
}

func TestFollowFindsAnOrderForASpreadThatEndsWithinItsSkew(t *testing.T) {
	b := modeltest.New(50, 50, 50)
	class := b.Add(62, 1, 0)
	class.Skews = []model.Skew{{Counter: b.Counter(class, 3)}}
	s := newStage(t, b.Done())
	if Follow(s, s.HardestFirst, [][]model.Share{{{Node: 0, Count: 21}, {Node: 1, Count: 21}, {Node: 2, Count: 20}}}); !s.Complete() {
		t.Errorf("placed %v", s.Shares())
	}
}

func TestClassesMergeBeforeTheirPairsAreCounted(t *testing.T) {
	const nodes, workloads = 5000, 101
	b := modeltest.New(slices.Repeat([]int64{16}, nodes)...)
	for i := range workloads {
		b.Add(50, []int64{3, 5}[i%2], int64(i%3))
	}
	p := b.Done()
	counts, _ := p.Placeable()
	jobs := NewJobs(p, budget.New(t.Context(), 0), counts, model.CPU)
	if jobs == nil {
		t.Fatal("the solver is skipped")
	}
	offer, shares := jobs.Promised(certify.Peak(t.Context(), p, counts).Peak)
	placed := placement.New(p)
	if placed.Restore(placement.Layout{Shares: shares}); !slices.Equal(placed.Counts(), counts) || !offer.TwoSizes || offer.Slack > 2 {
		t.Errorf("offer %+v for %v", offer, placed.Counts())
	}
}

func TestNoScheduleIsPromisedForRoundedPodsThatDoNotFit(t *testing.T) {
	b := modeltest.New(10, 10)
	b.Add(5, 4, 0)
	p := b.Done()
	if _, shares := NewJobs(p, budget.New(t.Context(), 0), []int{5}, model.CPU, 3, 5).Promised(model.Empty); shares != nil {
		t.Errorf("shares: %v", shares)
	}
}
