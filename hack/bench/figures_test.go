package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/makespan-scheduler/makespan/hack/internal/scenario"
	"github.com/makespan-scheduler/makespan/hack/internal/trial"
	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func TestASectionReplacesOnlyWhatIsBetweenItsMarkers(t *testing.T) {
	got, err := betweenMarkers("a\n<!-- figures: x -->\nold\n<!-- end: x -->\nb\n", "x", "\nnew\n")
	if want := "a\n<!-- figures: x -->\n\nnew\n\n<!-- end: x -->\nb\n"; err != nil || got != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
	if _, err := betweenMarkers("<!-- figures: x -->\nthe rest of the page", "x", "new"); err == nil {
		t.Error("a page without the closing marker was rewritten")
	}
}

func TestTheDocsHaveTheMarkersOfEverySection(t *testing.T) {
	for _, s := range sections {
		page, err := os.ReadFile(filepath.Join("..", "..", s.file))
		if err == nil && s.file != plotFile {
			_, err = betweenMarkers(string(page), s.name, "")
		}
		if err != nil {
			t.Errorf("%s: %v", s.file, err)
		}
	}
}

func TestSavedRunsGiveTheirMedianAndARowWithoutItsTraceIsLeftOut(t *testing.T) {
	l := &laboratory{dir: t.TempDir(), runs: 3, peerRuns: 1}
	for file, results := range map[string][]trial.Result{
		"compare-openb-peers-default.1.json": {{Scheduler: trial.Makespan, LastBind: 9}, {Scheduler: trial.DefaultPeer, LastBind: 5}},
		"compare-openb-peers-none.2.json":    {{Scheduler: trial.Makespan, LastBind: 1}},
		"compare-openb-peers-none.3.json":    {{Scheduler: trial.Makespan, LastBind: 2}},
	} {
		saved := &report{Comparisons: []comparison{{Input: "openb", Results: results}}, path: filepath.Join(l.dir, file)}
		if err := saved.save(); err != nil {
			t.Fatal(err)
		}
	}
	want := "\n| Input   | Scheduler | Runs | Last bind |\n|---------|----------:|-----:|----------:|\n" +
		"| `openb` |  makespan |    3 |    2.00 s |\n|         |   default |    1 |    5.00 s |\n"
	if diff := cmp.Diff(want, matchTable(l.playAll(timed("compare openb"), once("compare bytedance")), lastBind)); diff != "" || l.err != nil {
		t.Errorf("error %v; table (-want +got):\n%s", l.err, diff)
	}
}

func TestEachHazardSeesHarmWhenAllPodsShareTheFirstNode(t *testing.T) {
	for _, h := range hazards {
		s, err := scenario.Generate(h.cluster)
		if err != nil {
			t.Fatal(err)
		}
		var o outcome
		for _, pod := range s.Pending {
			o.Placements = append(o.Placements, struct{ Pod, Node string }{testbed.Key(pod), s.Nodes[0].Name})
		}
		const services = 20
		if v := h.judge(s, o); v.Harm != services && v.Harm != len(s.Pending) {
			t.Errorf("%s: harm = %d, want every service or every pod", h.cluster, v.Harm)
		}
	}
}
