package solver

import (
	"math"
	"strings"
	"testing"
)

func TestBadInputIsAnErrorThatNamesTheField(t *testing.T) {
	jobs := func(jobs ...Job) Instance { return Instance{Machines: 2, Jobs: jobs} }
	wide := Instance{Machines: maxMachines}
	for size := range int64(maxPairs/maxMachines + 1) {
		wide.Jobs = append(wide.Jobs, Job{Size: size + 1})
	}
	for name, c := range map[string]struct {
		in   Instance
		opts Options
		want string
	}{
		"no machines":                  {in: Instance{}, want: "machines: must be between"},
		"too many machines":            {in: Instance{Machines: math.MaxInt}, want: "machines: must be between"},
		"a load for some machines":     {in: Instance{Machines: 2, Load: []int64{1}}, want: "load: must have one entry"},
		"a negative load":              {in: Instance{Machines: 2, Load: []int64{0, -1}}, want: "load[1]: must not be negative"},
		"loads that overflow":          {in: Instance{Machines: 2, Load: []int64{maxTotal, 1}}, want: "load[1]: the total load would overflow"},
		"a size of zero":               {in: jobs(Job{Size: 1}, Job{}), want: "jobs[1].size: must be positive"},
		"a negative count":             {in: jobs(Job{Size: 1, Count: -1}), want: "jobs[0].count"},
		"a job with no machine":        {in: jobs(Job{Size: 1, Eligible: []int{}}), want: "jobs[0].eligible: no machine"},
		"a machine past the last":      {in: jobs(Job{Size: 1, Eligible: []int{2}}), want: "jobs[0].eligible: there is no machine 2"},
		"a negative machine":           {in: jobs(Job{Size: 1, Eligible: []int{-1}}), want: "jobs[0].eligible: there is no machine -1"},
		"a product that overflows":     {in: jobs(Job{Size: 1 << 32, Count: 1 << 32}), want: "jobs[0].size: with"},
		"a sum that overflows":         {in: jobs(Job{Size: maxTotal}, Job{Size: 1}), want: "jobs[1].size: with"},
		"too many pairs":               {in: wide, want: "jobs[20].eligible: the instance has more than"},
		"an unknown algorithm":         {in: jobs(), opts: Options{Algorithm: "best"}, want: `algorithm: must be auto, descent, lazy, lst or matching, got "best"`},
		"a negative timeout":           {in: jobs(), opts: Options{Timeout: -1}, want: "timeout: must not be negative"},
		"three sizes for lazy":         {in: jobs(Job{Size: 1}, Job{Size: 2}, Job{Size: 3}), opts: Options{Algorithm: Lazy}, want: "more than two sizes"},
		"three sizes for the matching": {in: jobs(Job{Size: 1}, Job{Size: 2}, Job{Size: 3}), opts: Options{Algorithm: Matching}, want: "more than two sizes"},
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := Solve(t.Context(), c.in, c.opts); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("Solve: got %v, want %q", err, c.want)
			}
			if err := Verify(c.in, Solution{}); c.opts == (Options{}) && (err == nil || !strings.Contains(err.Error(), c.want)) {
				t.Errorf("Verify: got %v, want %q", err, c.want)
			}
		})
	}
}

func TestEqualJobsMergeHoweverTheirMachinesAreWritten(t *testing.T) {
	in := Instance{Machines: 3, Jobs: []Job{
		{Size: 2}, {Size: 2, Count: 4, Eligible: []int{2, 0, 1, 0}}, {Size: 3}, {Size: 2, Eligible: []int{1, 1}},
	}}
	m, err := merge(in)
	if err != nil {
		t.Fatal(err)
	}
	if got := m.problem.Jobs; len(got) != 3 || got[0].Count != 5 || len(got[2].Eligible) != 1 {
		t.Errorf("merged into %+v", got)
	}
	if s := solveAndVerify(t, in, Options{Timeout: ample}); s.Makespan != 6 {
		t.Errorf("makespan %d, want 6", s.Makespan)
	}
}
