package main

import (
	"encoding/xml"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/makespan-scheduler/makespan/hack/internal/trial"
)

var example = comparison{
	Input: "<script>&", Nodes: 3, Pods: 10,
	Settings: trial.Settings{Arrival: trial.InOrder, Rate: 20, QPS: 100},
	Results: []trial.Result{
		{Scheduler: "makespan", Placed: 10, Peak: 0.5, LastBind: 1, MedianWait: 0.5, P99Wait: 1, CPU: 2, PeakMemory: 3 << 20},
		{Scheduler: "default", Placed: 8, Unplaced: 2, Unsettled: true, Undecided: 2, Peak: 1, LastBind: 4, P99Wait: 2, CPU: 16, PeakMemory: 2 << 20},
	},
}

func TestTheTableSaysHowPodsArrivedAndGivesRatiosToEachPeer(t *testing.T) {
	var out strings.Builder
	example.write(&out)
	want := "\n### `<script>&`" + `

3 nodes and 10 pods created in order, 20 a second. Schedulers at 100 QPS.

| Scheduler          | Placed | Unplaced |  Peak | Last bind | Median wait | p99 wait |    CPU | Memory |
|--------------------|-------:|---------:|------:|----------:|------------:|---------:|-------:|-------:|
| makespan           |     10 |        0 | 0.500 |    1.00 s |     0.500 s |   1.00 s | 2.00 s |  3 MiB |
| default            |      8 |        2 | 1.000 |    4.00 s |     0.000 s |   2.00 s | 16.0 s |  2 MiB |
| makespan ÷ default |        |          | 0.50× |     0.25× |         n/a |    0.50× |  0.12× |  1.50× |

- **default did not settle**, with 2 pods neither bound nor Unschedulable.
`
	if diff := cmp.Diff(want, out.String()); diff != "" {
		t.Errorf("table (-want +got):\n%s", diff)
	}
}

func TestSavedResultsPlotToScaleAndNamesStayText(t *testing.T) {
	saved := &report{Comparisons: []comparison{example}, path: filepath.Join(t.TempDir(), "results.json")}
	if err := saved.save(); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "plot.svg")
	if err := run(t.Context(), []string{"plot", saved.path, "-o", path}); err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var svg struct {
		Spans []string `xml:"text>tspan"`
		Rects []struct {
			Class string `xml:"class,attr"`
			Width string `xml:"width,attr"`
		} `xml:"rect"`
	}
	if err := xml.Unmarshal(data, &svg); err != nil {
		t.Fatal(err)
	}
	if !slices.Contains(svg.Spans, example.Input) {
		t.Errorf("titles = %q, want the input's name as text", svg.Spans)
	}
	var ours []string
	for _, rect := range svg.Rects {
		if rect.Class == "ours" {
			ours = append(ours, rect.Width)
		}
	}
	// One pixel, plus the share of 84: none, a half, a quarter, an eighth and all.
	if diff := cmp.Diff([]string{"1", "43", "22", "11", "85"}, ours); diff != "" {
		t.Errorf("widths of Makespan's bars (-want +got):\n%s", diff)
	}
}

func TestASoakComparesItsLastQuarterWithItsSecond(t *testing.T) {
	var result soakResult
	for _, heap := range []float64{1, 5, 10, 10, 12, 14, 15, 15, 2} {
		result.Samples = append(result.Samples, sample{Heap: heap})
	}
	if got := growth(result.Samples, func(s sample) float64 { return s.Heap }); got != "1.50×" {
		t.Errorf("growth = %s, want 1.50×", got)
	}
}

func TestMistakesAreNamedBeforeAnythingRuns(t *testing.T) {
	for args, want := range map[string]string{
		"race":                        `no command is named "race"`,
		"compare -peers volcano":      `no scheduler is named "volcano"`,
		"compare -arrival order,soon": `no arrival mode is named "soon"`,
		"compare scale:2":             "the number of nodes must be from 6",
		"compare absent.json":         "absent.json",
		"plan scale":                  "plan takes two inputs",
		"compare -peers floor":        "needs -arrival start",
		"figures speed":               `no section is named "speed"`,
		"figures -runs 0":             "at least 1",
		"figures -openb absent":       "absent",
		"soak -rate 0":                "a rate",
	} {
		if err := run(t.Context(), strings.Fields(args)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("bench %s gives %v, want %q", args, err, want)
		}
	}
}
