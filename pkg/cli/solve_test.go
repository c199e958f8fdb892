package cli

import (
	"encoding/json"
	"testing"
)

func TestSolveFollowsTheContract(t *testing.T) {
	const instance = `{"machines": 3, "jobs": [{"size": 10, "eligible": [0, 1]}, {"size": 1, "count": 4}]}`
	for _, algorithm := range []string{"auto", "descent", "lazy", "lst", "matching"} {
		answer := decode[struct {
			Makespan, LowerBound int
			Assignment           [][]int
			Seconds              *float64
		}](t, run(t, instance, "solve", "-", "-o", "json", "--algorithm", algorithm).expect(t, exitOK))
		if len(answer.Assignment) != 2 || len(answer.Assignment[0]) != 1 || len(answer.Assignment[1]) != 4 || answer.Seconds == nil {
			t.Fatalf("%s: %+v", algorithm, answer)
		}
		loads := [3]int{}
		loads[answer.Assignment[0][0]] = 10
		for _, machine := range answer.Assignment[1] {
			loads[machine]++
		}
		if max(loads[0], loads[1], loads[2]) != answer.Makespan || answer.LowerBound > 10 || (algorithm == "auto" || algorithm == "descent") && answer.Makespan != 10 {
			t.Errorf("%s: %+v", algorithm, answer)
		}
	}
}

func TestSolveReadsWell(t *testing.T) {
	run(t, "", "solve", exampleInstance).expect(t, exitOK, "10 jobs on 4 machines", "Makespan 13, optimal", "#2×4")
	run(t, "{machines: 50, jobs: [{size: 2, count: 1000001}]}", "solve", "-").expect(t, exitOK, "Makespan 40,002", "40,000 49")
	run(t, "{machines: 1, jobs: []}", "solve", "-", "-o", "json").expect(t, exitOK, `"makespan":0`, `"assignment":[]`)
}

func TestVerifyAcceptsWhatSolveWrites(t *testing.T) {
	for _, format := range []string{"json", "yaml"} {
		answer := run(t, "", "solve", exampleInstance, "-o", format).expect(t, exitOK)
		run(t, answer.stdout, "verify", exampleInstance, "-").expect(t, exitOK, "valid: makespan 13, lower bound 13, optimal")
	}
}

func TestVerifyRefusesTamperedAnswers(t *testing.T) {
	// Two of the three jobs must share a machine, which the average load does not show.
	instance := tempFile(t, `{"machines": 3, "jobs": [{"size": 10, "count": 3, "eligible": [0, 1]}]}`)
	solved := run(t, "", "solve", instance, "-o", "json").expect(t, exitOK, `"lowerBound":20`)
	for name, test := range map[string]struct {
		changes string
		code    int
		want    string
	}{
		"a lower makespan":         {`{"makespan": 19, "lowerBound": 19}`, exitNegative, "the highest load is 20"},
		"a job that is left out":   {`{"assignment": [[0, 0]]}`, exitNegative, "2 of the job's 3 copies"},
		"an ineligible machine":    {`{"assignment": [[0, 0, 2]]}`, exitNegative, "not allowed on machine 2"},
		"a bound that is too high": {`{"assignment": [[0, 0, 0]], "makespan": 30, "lowerBound": 30}`, exitNegative, "does not prove"},
		"a forged witness":         {`{"witness": {"groups": [{"weight": 1, "jobs": [7]}]}}`, exitNegative, "no job 7"},
		"a false claim of optimal": {`{"lowerBound": 10}`, exitNegative, "optimal:"},
		"a gap that is too small":  {`{"lowerBound": 10, "optimal": false}`, exitNegative, "gap:"},
		"a weaker, honest bound":   {`{"lowerBound": 10, "optimal": false, "gap": 1}`, exitOK, "gap 10"},
		"null for a machine":       {`{"assignment": [[0, null, 1]]}`, exitBadInput, "assignment[0][1]"},
		"no makespan":              {`{"makespan": null}`, exitBadInput, "makespan: missing"},
		"a misspelt field":         {`{"witnes": {}}`, exitBadInput, `did you mean "witness"`},
	} {
		t.Run(name, func(t *testing.T) {
			answer := decode[map[string]any](t, solved)
			if err := json.Unmarshal([]byte(test.changes), &answer); err != nil {
				t.Fatal(err)
			}
			tampered, err := json.Marshal(answer)
			if err != nil {
				t.Fatal(err)
			}
			run(t, string(tampered), "verify", instance, "-").expect(t, test.code, test.want)
		})
	}
	bad := tempFile(t, `{"machines": 1, "jobs": [{"size": -1}]}`)
	run(t, solved.stdout, "verify", bad, "-").expect(t, exitBadInput, bad+": jobs[0].size")
}
