package instance

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/makespan-scheduler/makespan/pkg/solver"
)

func TestJSONAndYAMLGiveTheSameInstance(t *testing.T) {
	want := solver.Instance{Machines: 3, Jobs: []solver.Job{{Size: 1 << 55, Count: 1, Eligible: []int{0, 1}}, {Size: 1, Count: 4}}}
	for _, text := range []string{
		`{"machines": 3, "jobs": [{"size": 36028797018963968, "eligible": [0, 1]}, {"size": 1, "count": 4}]}`,
		"\uFEFF# c\r\nmachines: 3\r\njobs:\r\n- size: 36028797018963968\r\n  eligible: [0, 1]\r\n- {size: 1.0, count: 4}\r\n",
	} {
		got, err := Read(strings.NewReader(text))
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("error %v, difference %s", err, diff)
		}
	}
}

func TestNoBadInstanceIsMisread(t *testing.T) {
	job := func(fields string) string { return `{"machines": 2, "jobs": [{"size": 1}, {` + fields + `}]}` }
	for _, test := range []struct{ text, want string }{
		{``, "empty"},
		{`{"jobs": []}`, "machines: missing"},
		{`{"machines": 1}`, "jobs: missing"},
		{`{"machines": 0, "jobs": []}`, "machines: must be between"},
		{`{"machines": 1, "jobs": [null]}`, "jobs[0].size: missing"},
		{`{"machines": 1, "jobs": []} {"machines": 2, "jobs": []}`, "found a second"},
		{`[{"size": 1}]`, "found a list"},
		{job(`"size": 0`), "jobs[1].size: must be positive"},
		{job(`"size": 1.5`), "jobs[1].size: 1.5 is not valid: expected an integer"},
		{job(`"size": "1"`), `jobs[1].size: "1" is not valid`},
		{job(`"size": 99999999999999999999`), "jobs[1].size: 99999999999999999999 is not valid: it would overflow"},
		{job(`"size": 900000000000000000, "count": 20`), "overflow"},
		{job(`"size": 1, "size": 2`), "jobs[1].size: given twice"},
		{job(`"size": 1, "count": 0`), "jobs[1].count: must be positive"},
		{job(`"size": 1, "count": 9000000000`), "limit of 16000000 copies"},
		{job(`"size": 1, "Count": 2`), `jobs[1].Count: unknown field (did you mean "count"?)`},
		{job(`"size": 1, "eligibles": [0]`), `did you mean "eligible"?`},
		{job(`"size": 1, "count": null`), "jobs[1].count: has no value"},
		{"machines: 1\njobs:\n- size: 1\n  eligible:", "jobs[0].eligible: has no value"},
		{job(`"size": 1, "eligible": []`), "jobs[1].eligible: no machine may run"},
		{job(`"size": 1, "eligible": [2]`), "there is no machine 2"},
		{job(`"size": 1, "eligible": [null]`), "jobs[1].eligible[0]: null is not valid"},
		{job(`"size": 1, "eligible": 0`), "jobs[1].eligible: expected a list"},
	} {
		in, err := Read(strings.NewReader(test.text))
		if err == nil {
			_, err = solver.Solve(t.Context(), in, solver.Options{})
		}
		if err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s: got %v, want %q", test.text, err, test.want)
		}
	}
}

// Whatever is read must be refused by the solver, or give an answer that reads back and verifies.
func FuzzRead(f *testing.F) {
	f.Add(`{"machines": 3, "jobs": [{"size": 10, "eligible": [0, 1]}, {"size": 1, "count": 4}]}`)
	f.Add("machines: 2\njobs:\n- &j {size: 3, count: 2, eligible: [1]}\n- {<<: *j, size: 0x10}\n")
	f.Fuzz(func(t *testing.T, text string) {
		in, err := Read(strings.NewReader(text))
		var copies int64
		for _, job := range in.Jobs {
			copies += job.Count
		}
		if err != nil || in.Machines > 100 || copies > 1000 {
			return
		}
		solution, err := solver.Solve(t.Context(), in, solver.Options{})
		if err != nil {
			return
		}
		written, err := json.Marshal(NewAnswer(solution, solver.Auto, 0))
		if err != nil {
			t.Fatal(err)
		}
		claim, err := ReadClaim(bytes.NewReader(written))
		if err == nil {
			_, err = claim.Check(in)
		}
		if err != nil {
			t.Errorf("%s: %v", written, err)
		}
	})
}
