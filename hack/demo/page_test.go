package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/makespan-scheduler/makespan/hack/internal/scenario"
	"github.com/makespan-scheduler/makespan/hack/internal/trial"
	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func TestManyNodesShareABarForEachPoolThatPodsSelect(t *testing.T) {
	s := &scenario.Scenario{
		Nodes: slices.Concat(
			testbed.NewNode("a", "4").Label("disk", "ssd").Copies(2),
			testbed.NewNode("b", "4").Label("disk", "hdd\x1b[2J").Copies(20),
		),
		Pending: testbed.NewPod("db", "1").RequireNodeLabel("disk", "ssd").Copies(4),
	}
	var out strings.Builder
	page{out: &out}.outcomes(s,
		trial.Result{Placed: 3, Unplaced: 1, Peak: 0.5, Load: map[string]float64{"a-0": 0.25, "a-1": 0.5}},
		trial.Result{Placed: 4, Peak: 0.5, Load: map[string]float64{"a-0": 0.5, "a-1": 0.5}, Planning: &trial.Planning{Event: "Batch 1."}},
	)
	want := `
                     kube-scheduler                Makespan
  pods placed        3 of 4, 1 stranded            4 of 4
  peak CPU load      50.0%                         50.0%
  ssd ×2             ████▒▒▒▒········ 25-50%       ████████········ 50%
  hdd?[2J ×20        ················ 0%           ················ 0%

  █ is a pool's least loaded node, and ▒ reaches its most loaded one.
  Planned event: Batch 1.

`
	if diff := cmp.Diff(want, out.String()); diff != "" {
		t.Errorf("page (-want +got):\n%s", diff)
	}
}

func TestEveryNodeIsInOneBarHoweverManySizesThereAre(t *testing.T) {
	s := &scenario.Scenario{}
	for cpus := range 40 {
		s.Nodes = append(s.Nodes, testbed.NewNode(fmt.Sprint("node-", cpus), fmt.Sprint(cpus+1)).Obj())
	}
	pools := poolsOf(s)
	var nodes []string
	for _, pool := range pools {
		nodes = append(nodes, pool.nodes...)
	}
	slices.Sort(nodes)
	if len(pools) != maxBars || len(nodes) != 40 || len(slices.Compact(nodes)) != 40 {
		t.Errorf("pools = %v, want %d that hold each node once", pools, maxBars)
	}
}
