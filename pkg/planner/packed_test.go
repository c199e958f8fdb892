package planner_test

import (
	"fmt"
	"slices"
	"testing"

	st "k8s.io/kubernetes/pkg/scheduler/testing"

	"github.com/makespan-scheduler/makespan/pkg/planner"
)

func TestPackedResources(t *testing.T) {
	eight := func(name string) *st.NodeWrapper { return node(name, "64", gpu, "8") }
	trainers := func(count int, gpus string) pods {
		return copies(count, "train"+gpus, func(name string) *st.PodWrapper { return pod(name, "4", gpu, gpus) })
	}
	for name, test := range map[string]struct {
		packed   string
		tieBreak bool
		build    func(s *setup) pods
		// want is the pods on each node that gets any, in rising order.
		want string
		uses string
	}{
		"unless it is named, a device does not outrank the peak": {build: func(*setup) pods { return trainers(8, "1") }, want: "[1 1 1 1 1 1 1 1]"},
		"eight pods fill one node":                               {packed: gpu, build: func(*setup) pods { return trainers(8, "1") }, want: "[8]"},
		"many pods of two sizes fill as few as they can": {
			packed: gpu, build: func(*setup) pods { return append(trainers(30, "1"), trainers(2, "5")...) }, want: "[4 4 8 8 8]",
		},
		"a node in use goes ahead of an idle one": {packed: gpu, build: func(s *setup) pods {
			s.running = pods{pod("r", "30", gpu, "1").Node("n-5")}
			return trainers(7, "1")
		}, want: "[7]", uses: "n-5"},
		"other pods keep the peak down around them": {packed: gpu, build: func(*setup) pods {
			return append(trainers(8, "1"), jobOf("web", 28, "4", "0")...)
		}, want: "[4 4 4 4 4 4 4 8]"},
		"a device class may be named": {packed: "gpu", build: func(s *setup) pods {
			s.withClasses().nodes = equalNodes(3, "64")
			return copies(3, "n", func(name string) *st.PodWrapper {
				s.devices(name, "LLs")
				return s.claiming(pod(name, "4"), 1, map[string]string{"n-0": "L"}[name])
			})
		}, want: "[3]"},
		"preferences rank above it": {packed: gpu, build: func(s *setup) pods {
			return s.replicas("web", "", 3, "4", "0", func(_ string, p *st.PodWrapper) { p.Req(amounts{gpu: "1"}) })
		}, want: "[1 1 1]"},
		"unless they only break ties": {packed: gpu, tieBreak: true, build: func(s *setup) pods {
			return s.replicas("web", "", 3, "4", "0", func(_ string, p *st.PodWrapper) { p.Req(amounts{gpu: "1"}) })
		}, want: "[3]"},
	} {
		t.Run(name, func(t *testing.T) {
			s := &setup{nodes: copies(8, "n", eight)}
			batch := batchOf(test.build(s)...)
			counts := podsPerNode(s.start(t).planClaims(batch, planner.Options{TimeLimit: patient.TimeLimit, TieBreak: test.tieBreak, Packed: &[]string{test.packed}}))
			var got []int
			for _, count := range counts {
				got = append(got, count)
			}
			if slices.Sort(got); fmt.Sprint(got) != test.want || test.uses != "" && counts[test.uses] == 0 {
				t.Errorf("got %v, want %s", counts, test.want)
			}
		})
	}
}
