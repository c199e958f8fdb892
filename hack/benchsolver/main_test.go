package main

import (
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
)

func folderWith(t *testing.T, files map[string]string) string {
	t.Helper()
	folder := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func wantAll(t *testing.T, got string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in\n%s", want, got)
		}
	}
}

func TestAFolderIsComparedWithoutThePeer(t *testing.T) {
	folder := folderWith(t, map[string]string{
		"a|b.json":   `{"machines": 2, "jobs": [{"size": 3, "count": 2}, {"size": 2, "count": 3}]}`,
		"optima.csv": "name,best\na|b,7\n",
	})
	var out strings.Builder
	c := config{instances: folder, optima: filepath.Join(folder, "optima.csv"), timeout: time.Hour}
	if err := run(t.Context(), c, &out, io.Discard); err != nil {
		t.Fatal(err)
	}
	wantAll(t, out.String(), "| a&#124;b | 6 | 6 | 6 (", "| greedy | 1 of 1 | 0 of 1 (0%) | 16.67% |", "file of optima on 1.", "HiGHS is left out")
}

func TestABadInstanceIsAnErrorThatNamesItsFile(t *testing.T) {
	err := run(t.Context(), config{instances: folderWith(t, map[string]string{"bad.json": `{"machines": 0}`})}, io.Discard, io.Discard)
	if err == nil {
		t.Fatal("no error")
	}
	wantAll(t, err.Error(), "bad.json", "machines")
}

func TestTheSummaryCountsLossesFalseBoundsAndGrowth(t *testing.T) {
	r := report{rows: []row{
		{name: "a-m300", machines: 300, bound: 11, results: map[string]result{"auto": {11, 1}, "lazy": {15, 1}, highsTenColumn: {10, 9}}},
		{name: "a-m3000", machines: 3000, bound: 9, results: map[string]result{"auto": {10, 1}, "lazy": {15, 12}, highsTenColumn: {0, 10}}},
	}}
	wantAll(t, r.markdown(), "| auto | 2 of 2 | 1 of 2 (50%) | 5.00% | 10.00% |", "none (10.000)",
		"above the reference on 1.", "does better: 1 of 2 (50%)", "12.0 times as long")
}

func TestDescentAndLazyAreComparedWhereTheTheoremApplies(t *testing.T) {
	results := map[string]result{"auto": {10, 1}, "descent": {11, 1}, "lazy": {15, 1}}
	r := report{rows: []row{{big: 6, results: results}, {big: 5, results: results}, {results: results}}}
	wantAll(t, r.markdown(), "(instances: 1), the mean gap is 10.00% for descent and 50.00% for lazy")
}

func TestTheStagesTableSumsUpEachVariant(t *testing.T) {
	// The average load is 10, and only a cut shows that two jobs must share a machine.
	folder := folderWith(t, map[string]string{"a.json": `{"machines": 3, "jobs": [{"size": 10, "count": 3, "eligible": [0, 1]}]}`})
	var out strings.Builder
	if err := run(t.Context(), config{instances: folder, stages: true}, &out, io.Discard); err != nil {
		t.Fatal(err)
	}
	wantAll(t, out.String(), "| auto | 1 | 0.00% | 1 | 81.6% |", "| the promise alone | 1 | 0.00% | 0 |", "makespan: exact 1.")
}

func TestStagesOnManySizesNeedATimeout(t *testing.T) {
	if err := run(t.Context(), config{stages: true, manySizes: true}, io.Discard, io.Discard); err == nil || !strings.Contains(err.Error(), "-timed") {
		t.Errorf("got %v", err)
	}
}

func TestTheSolverReachesWhatIsPlantedInTheSmallInstances(t *testing.T) {
	c, known := config{instances: t.TempDir(), seeds: 1}, map[string]int64{}
	if err := generate(c, known); err != nil {
		t.Fatal(err)
	}
	files, err := instanceFiles(c.instances)
	if err != nil || len(files) != 49 {
		t.Fatalf("%d files, %v; want 49", len(files), err)
	}
	for _, file := range files {
		in, err := readInstance(file)
		if err != nil {
			t.Fatal(err)
		}
		if planted := known[nameOf(file)]; planted > 0 && in.Machines < 100 {
			row, err := measure(t.Context(), config{timeout: time.Minute}, file)
			if got := row.results["auto"].makespan; err != nil || got != planted {
				t.Errorf("%s: makespan %d, %v; want %d", nameOf(file), got, err, planted)
			}
		}
	}
}

func TestAJobShopLosesItsPrecedences(t *testing.T) {
	got, err := parseJobShop("2 3\n2 1 0 7 2 1 4 2 4\n1 1 2 9\n")
	want := instanceFile{3, []jobJSON{{Size: 7, Eligible: []int{0}}, {Size: 4, Eligible: []int{1, 2}}, {Size: 9, Eligible: []int{2}}}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
	for _, bad := range []string{"", "1 2\n2 1 0 7", "1 2\n1 1 0 x", "1 2\n1 2 0 7 1 8", "1 2\n1 1 2 7", "1 2\n1 0"} {
		if _, err := parseJobShop(bad); err == nil {
			t.Errorf("%q gives no error", bad)
		}
	}
}
