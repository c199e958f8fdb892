package snug

import (
	"slices"
	"testing"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/modeltest"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
)

func TestAPodWeighsByTheResourceThatIsShort(t *testing.T) {
	b := modeltest.New(100, 100)
	b.Add(1, 9, 1)
	b.Add(30, 1, 6)
	b.Add(1, 500, 1)
	g := NewGauge(b.Done())
	if !slices.Equal(g.LeastBulkFirst(g.HardestFirst), []int32{0, 1}) || !slices.Equal(g.BiggestFirst, []int32{0, 1}) {
		t.Errorf("bulk %v, biggest first %v", g.Bulk, g.BiggestFirst)
	}
}

func TestAStyleTradesATightFitForResourcesInStep(t *testing.T) {
	const tight, inStep = 0, 1
	b := modeltest.New(10, 10)
	b.Nodes[tight].Used[model.CPU], b.Nodes[tight].Used[model.Memory] = 8, 4
	b.Add(4, 2, 2)
	p := placement.New(b.Done())
	for alignment, want := range map[float64]int32{0: tight, 1: inStep} {
		if got, _ := NewGauge(p.Problem).Snuggest(p, Style{Alignment: alignment}, placement.NewPod(0), p.Classes[0].Pools); got != want {
			t.Errorf("alignment %v chooses node %d, want %d", alignment, got, want)
		}
	}
}
