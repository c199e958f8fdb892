package cli

import (
	"strings"
	"testing"
)

func TestExplain(t *testing.T) {
	const ssd = "nodeSelector: {disk: ssd}"
	nodes := copies(18, "ssd", func(name string) string { return node(name+", labels: {disk: ssd}", 16) }) + node("hdd", 16)
	apart := "affinity: {podAntiAffinity: {requiredDuringSchedulingIgnoredDuringExecution: [{topologyKey: disk, labelSelector: {}}]}}"
	for name, test := range map[string]struct {
		input, pod string
		code       int
		says       []string
	}{
		"a shortage is put into words": {
			nodes + copies(20, "p", func(name string) string { return pod(name, 12, ssd) }), "p19", exitNegative,
			[]string{
				"20 pods need disk=ssd and 12 CPUs each; the 18 nodes that match hold one each. Two more such nodes would place them all.",
				"18 can take the pod", "1 ruled out by NodeAffinity", "18 ruled out by NodeResourcesFit: Insufficient cpu",
			},
		},
		"pods of several sizes are summed": {
			node("a", 4) + pod("p", 2, "") + pod("q", 1, "") + pod("r", 1, "") + pod("s", 1, ""), "s", exitNegative,
			[]string{"4 pods need 5 CPUs in all; the one node has room for 4 CPUs of that. It would take at least one more such node."},
		},
		"a pod that no node could hold": {nodes + pod("p", 17, ""), "pod/p", exitNegative, []string{"1 pod needs 17 CPUs; none of the 19 nodes has that much room."}},
		"a pod that matches no node":    {nodes + pod("p", 1, "nodeSelector: {a: b}"), "default/p", exitNegative, []string{"No node passes its filters", "0 can take the pod"}},
		"a failed search is not called a proof": {
			nodes + pod("p", 1, ssd+", "+apart) + pod("q", 1, ssd+", "+apart), "q", exitNegative, []string{"There is no proof", "ruled out by InterPodAffinity"},
		},
		"a placed pod and the peak that it sets": {
			node("a", 8) + node("b", 4) + pod("p, namespace: x", 4, ""), "p", exitOK,
			[]string{"Pod x/p goes to a", "from 0.0% to 50.0%", "b, would reach 100.0%, above the plan's peak", "Optimal: the peak meets its lower bound", "That is this pod."},
		},
		"a bound pod":    {nodes + pod("p", 1, "nodeName: hdd"), "p", exitOK, []string{"is on hdd", "bound already"}},
		"a workload":     {nodes + workload("Job", "train", 1, ""), "train", exitBadInput, []string{"not in the input; there is default/train-0"}},
		"a finished pod": {nodes + object("v1", "Pod", "p", podSpec(1, "")+", status: {phase: Failed}"), "p", exitBadInput, []string{"has finished"}},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, test.input, "explain", test.pod, "-f", "-").expect(t, test.code, test.says...)
		})
	}
}

func TestExplainAgreesWithPlan(t *testing.T) {
	p, _ := plan(t, "", "-f", exampleCluster)
	for _, placement := range p.Placements[:3] {
		r := run(t, "", "explain", placement.Pod, "-f", exampleCluster, "-o", "json").expect(t, exitOK)
		if got := decode[struct{ Node string }](t, r).Node; got != placement.Node || strings.Contains(r.stdout, "null") {
			t.Errorf("plan put %s on %s, and explain says:\n%s", placement.Pod, placement.Node, r.stdout)
		}
	}
}
