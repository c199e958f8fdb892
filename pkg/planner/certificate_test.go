package planner_test

import (
	"fmt"
	"strings"
	"testing"

	v1 "k8s.io/api/core/v1"
	st "k8s.io/kubernetes/pkg/scheduler/testing"

	"github.com/makespan-scheduler/makespan/pkg/planner"
)

func equalNodes(count int, cpu string) nodes {
	return copies(count, "n", func(name string) *st.NodeWrapper { return node(name, cpu) })
}

func sized(cpus ...string) (pending pods) {
	for i, cpu := range cpus {
		pending = append(pending, pod(fmt.Sprint("p", i), cpu))
	}
	return pending
}

func TestPromise(t *testing.T) {
	together := sized("1", "1", "1", "1", "1", "1")
	for _, p := range together {
		p.Label("app", "").PodAffinityExists("app", v1.LabelHostname, st.PodAffinityWithRequiredReq)
	}
	named := planner.Options{TimeLimit: patient.TimeLimit, Small: quantity("3"), Big: quantity("5")}
	tests := []struct {
		name                 string
		nodes                nodes
		pending              pods
		options              planner.Options
		peak                 float64
		kind, method, phrase string
	}{
		{"a bound that counts whole big pods proves an optimum above the average",
			equalNodes(2, "10"), sized("4", "4", "4", "1"), patient, 0.8, "optimal", "lst", "meets its lower bound"},
		{"two sizes get the paper's promise",
			equalNodes(2, "10"), sized("5", "3", "3", "3"), patient, 0.8, "two-sizes", "matching", "at most 10.00 points above the optimum"},
		{"more sizes are within the largest pod",
			equalNodes(2, "10"), sized("5", "3", "3", "2900m"), patient, 0.79, "any-sizes", "lst", "9.00 points"},
		{"the largest pod is measured against the nodes that can hold it",
			append(equalNodes(2, "10"), node("tiny", "100m")), sized("5", "3", "3", "2900m", "10m"), patient, 0.79, "any-sizes", "lst", "9.50 points"},
		{"pods are rounded up to two named sizes for the promise, and fitted as they are",
			equalNodes(2, "10"), sized("5", "3", "3", "2900m"), named, 0.79, "two-sizes", "matching", "9.00 points"},
		{"named sizes do not apply to a pod above both",
			equalNodes(2, "10"), sized("5100m", "3", "3", "2900m"), named, 0.8, "any-sizes", "lst", "10.00 points"},
		{"no promise is made when a rule forces the peak up",
			equalNodes(6, "10"), together, patient, 0.6, "none", "flow", "at most 50.00 points"},
		{"no promise rests on rounded pods that do not fit",
			equalNodes(2, "10"), sized("5", "3100m", "3200m", "3300m", "100m"), named, 0.81, "any-sizes", "flow", "points"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			result := setup{nodes: test.nodes}.start(t).plan(batchOf(test.pending...), test.options)
			if promise := result.Promise; result.Peak != test.peak || promise.Kind != test.kind || promise.Method != test.method || !strings.Contains(promise.Text, test.phrase) {
				t.Errorf("peak %v, bound %v, promise %+v", result.Peak, result.LowerBound, promise)
			}
		})
	}
}

func TestAShortageIsProvedForTheRivalsAlone(t *testing.T) {
	cluster := append(equalNodes(5, "8"), copies(18, "ssd", func(name string) *st.NodeWrapper { return node(name, "16").Label("disk", "ssd") })...)
	pending := append(sized("1", "1"), copies(20, "big", func(name string) *st.PodWrapper { return pod(name, "12").NodeSelector(on("disk", "ssd")) })...)
	result := setup{nodes: cluster}.start(t).plan(batchOf(pending...), patient)
	if len(result.Unplaced) != 2 {
		t.Fatalf("%d pods are left out", len(result.Unplaced))
	}
	if p := result.Unplaced[0].Proof; p == nil || len(p.Pods) != 20 || len(p.Nodes) != 18 || p.Unit != 12000 || p.Have != 18 || p.MoreNodes != 2 {
		t.Errorf("proof: %+v", p)
	}
}

func TestReasons(t *testing.T) {
	port := func(name string) *st.PodWrapper { return pod(name, "1").HostPort(80) }
	tests := []struct {
		name    string
		pending pods
		reason  string
		proved  bool
	}{
		{"filters", pods{pod("p", "1").NodeSelector(on("disk", "ssd"))}, "didn't match Pod's node affinity/selector", true},
		{"a pod too big", pods{pod("p", "1", "memory", "1Ti")}, "none of the 2 nodes that it may use: too little memory on 2", true},
		{"nothing to join", pods{pod("p", "1").PodAffinityExists("db", "zone", st.PodAffinityWithRequiredReq)}, "pod affinity", true},
		{"rivals", sized("6", "6", "6"), "too little cpu: 3 pods compete for 2 nodes", true},
		{"rules, for which there is no proof", copies(3, "p", port), "also meets its host port 80", false},
		{"a resource that no node has", pods{pod("p", "1", "example.com/fpga", "1")}, "no node has any example.com/fpga", true},
	}
	c := setup{nodes: equalNodes(2, "10")}.start(t)
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			unplaced := c.plan(batchOf(test.pending...), patient).Unplaced
			if len(unplaced) != 1 || !strings.Contains(unplaced[0].Reason, test.reason) || (unplaced[0].Proof != nil) != test.proved {
				t.Errorf("unplaced: %+v", unplaced)
			}
		})
	}
}

func TestNoNumberOfNodesMakesUpForADeviceThatNoneHas(t *testing.T) {
	c := setup{nodes: nodes{node("a", "4")}, running: pods{pod("r", "4").Node("a")}}.start(t)
	if proof := c.plan(batchOf(pod("p", "1", gpu, "1")), patient).Unplaced[0].Proof; proof.Resource != gpu || proof.MoreNodes != 0 {
		t.Errorf("proof: %+v", proof)
	}
}

func TestAPeakThatWeightlessPodsSetIsExplained(t *testing.T) {
	c := setup{nodes: nodes{node("a", "64"), node("b", "4")}, running: pods{pod("r", "1", "memory", "32Gi").Node("a")}}.start(t)
	promise := c.plan(batchOf(pod("p", "1")), planner.Options{Resource: v1.ResourceMemory}).Promise
	if promise.Kind != "none" || !strings.Contains(promise.Text, "request no memory") {
		t.Errorf("promise: %+v", promise)
	}
}
