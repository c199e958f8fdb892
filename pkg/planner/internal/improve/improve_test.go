package improve

import (
	"testing"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/budget"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/modeltest"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/snug"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

func newStage(t *testing.T, p *model.Problem, aims objective.Aims) stage.Stage {
	_, pods := p.Placeable()
	return stage.New(p, aims, budget.New(t.Context(), pods))
}

func TestEveryStageLeavesAValidPlacementThatIsNoWorseAndSomeGain(t *testing.T) {
	stages := map[string]func(stage.Stage){
		"level":     Level,
		"displace":  func(s stage.Stage) { Displace(s) },
		"insert":    func(s stage.Stage) { NewInserter(s, snug.Plain).InsertMissing() },
		"force":     ForceMissing,
		"peak":      func(s stage.Stage) { LowerPeak(s, model.Empty, func() bool { return false }) },
		"enumerate": Enumerate,
	}
	for name, run := range stages {
		gains := 0
		for seed := range uint64(30) {
			s := newStage(t, modeltest.Random(seed, 6, 6, 5), objective.Aims{Preferences: true})
			for _, c := range s.Queue {
				for n := range s.Shuffled(s.Work.Random(), s.Classes[c].Pools) {
					if s.TryPut(c, n) {
						break
					}
				}
			}
			s.DropShortGroups(s.HardestFirst)
			careful := s.Aiming(func(aims *objective.Aims) { aims.Ceiling, aims.Careful = new(s.Goal.Parts()), true })
			before := careful.Goal.Score()
			run(careful)
			after := careful.Goal.Score()
			// Inserting may shuffle pods in vain; the driver meets preferences afresh after it.
			if name == "insert" {
				after.Excess, after.Costs, after.Peak = before.Excess, before.Costs, before.Peak
			}
			if err := placement.Validate(s.Problem, s.Save()); err != nil || before.Beats(&after) {
				t.Errorf("%s, seed %d: from %v to %v: %v", name, seed, before, after, err)
			}
			if after.Beats(&before) {
				gains++
			}
		}
		if gains < 3 {
			t.Errorf("%s gains on only %d problems", name, gains)
		}
	}
}

func TestDisplacingFreesAPreferredNodeByAChain(t *testing.T) {
	b := modeltest.New(2, 2, 2)
	b.Add(1, 2, 0, 0, 1).Tiers = []model.Tier{{Nodes: b.Set(0), Cost: 1}}
	b.Add(1, 2, 0, 1, 2)
	b.Add(1, 2, 0, 0, 2)
	s := newStage(t, b.Done(), objective.Aims{Preferences: true})
	for c := range int32(3) {
		s.TryPut(c, c)
	}
	if content := Displace(s); !content || s.Goal.Score().Costs[0] != 0 || !s.Complete() {
		t.Errorf("content %v with %v", content, s.Shares())
	}
}

func TestAPodThatIsDueTakesTheRoomOfOthersOfItsRank(t *testing.T) {
	b := modeltest.New(8)
	b.Add(1, 6, 0)
	b.Add(8, 1, 0)
	s := newStage(t, b.Done(), objective.Aims{Dues: []int{1, 2}})
	for s.TryPut(1, 0) {
		s.Commit()
	}
	if NewInserter(s, snug.Plain).InsertMissing(); s.Placed(0) != 1 || s.Placed(1) != 2 {
		t.Errorf("placed %v", s.Counts())
	}
}
