package spare

import (
	"slices"
	"testing"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func TestWhenAPodHasPlentyOfRoom(t *testing.T) {
	nodes := func(name, cpu string, count int) []*v1.Node {
		return testbed.NewNode(name, cpu).Label("pool", name).Copies(count)
	}
	zone := func(name string) []*v1.Node {
		return testbed.NewNode(name, "8").Label(v1.LabelTopologyZone, name).Copies(3)
	}
	allBut := func(empty int, all []*v1.Node, cpu string) (pods []*v1.Pod) {
		for _, node := range all[empty:] {
			pods = append(pods, testbed.NewPod("on-"+node.Name, cpu).BoundTo(node.Name).Obj())
		}
		return pods
	}
	small, big := testbed.NewPod("p", "1").Obj(), testbed.NewPod("p", "4").Obj()
	picky := small.DeepCopy()
	picky.Spec.Affinity = &v1.Affinity{NodeAffinity: &v1.NodeAffinity{PreferredDuringSchedulingIgnoredDuringExecution: []v1.PreferredSchedulingTerm{
		{Weight: 1, Preference: v1.NodeSelectorTerm{MatchExpressions: []v1.NodeSelectorRequirement{{Key: "pool", Operator: v1.NodeSelectorOpIn, Values: []string{"ssd"}}}}},
	}}}
	for name, c := range map[string]struct {
		nodes   []*v1.Node
		running []*v1.Pod
		pod     *v1.Pod
		want    bool
	}{
		"nine equal nodes":                        {nodes("n", "8", 9), nil, big, true},
		"three zones":                             {slices.Concat(zone("a"), zone("b"), zone("c")), nil, big, true},
		"two nodes":                               {nodes("n", "8", 2), nil, small, false},
		"the one empty node, for a big pod":       {nodes("n", "8", 9), allBut(1, nodes("n", "8", 9), "3"), big, false},
		"the last empty node, for a small one":    {nodes("n", "8", 9), allBut(1, nodes("n", "8", 9), "1"), small, false},
		"the emptiest by a little":                {nodes("n", "8", 9), append(allBut(1, nodes("n", "8", 9), "3"), allBut(0, nodes("n", "8", 1), "2")...), small, true},
		"a zone's only node":                      {slices.Concat(zone("a"), zone("b"), zone("c")[:1]), nil, big, false},
		"a scarce pool that it prefers":           {slices.Concat(nodes("std", "16", 80), nodes("ssd", "8", 2)), nil, picky, false},
		"a tie with a scarce pool":                {slices.Concat(nodes("std", "8", 40), nodes("ssd", "8", 20)), nil, small, false},
		"the usual pool, for a small pod":         {slices.Concat(nodes("std", "16", 8), nodes("ssd", "8", 4)), nil, small, true},
		"the usual pool, for a big pod":           {slices.Concat(nodes("std", "8", 8), nodes("ssd", "4", 4)), nil, big, false},
		"large pools":                             {slices.Concat(nodes("std", "8", 80), nodes("ssd", "8", 40)), nil, big, true},
		"nodes that it may not use":               {slices.Concat(nodes("std", "8", 80), nodes("ssd", "8", 2)), nil, testbed.NewPod("p", "1").RequireNodeLabel("pool", "ssd").Obj(), false},
		"nodes with a taint":                      {testbed.NewNode("n", "8").Taint("dedicated", v1.TaintEffectNoSchedule).Copies(9), nil, small, false},
		"a few nodes with devices, and no labels": {slices.Concat(testbed.NewNode("n", "8").Copies(9), testbed.NewNode("g", "8").Resource("example.com/gpu", "1").Copies(2)), nil, small, false},
	} {
		t.Run(name, func(t *testing.T) {
			var room Room
			for _, pod := range c.running {
				room.Add(pod, 1)
			}
			// A lister returns nodes in any order.
			for range 2 {
				if slices.Reverse(c.nodes); room.HasPlenty(c.pod, c.nodes) != c.want {
					t.Errorf("want %v", c.want)
				}
			}
			for _, pod := range c.running {
				room.Add(pod, -1)
			}
			if len(room.used) > 0 {
				t.Errorf("still counted: %v", room.used)
			}
		})
	}
}
