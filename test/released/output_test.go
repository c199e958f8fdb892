package released

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func TestTheCommandsKeepTheirExitCodesAndFields(t *testing.T) {
	cli, found := built(t, testbed.KubectlMakespan), newFacts()
	// Only a live cluster has expected pods.
	cluster := testbed.StartForTest(t, testbed.Options{})
	check(t, cluster.CreateNodes(t.Context(), testbed.NewNode("node", "4").Obj()))
	check(t, cluster.CreatePods(t.Context(), testbed.NewPod("web", "1").Obj()))
	check(t, cluster.CreateJobs(t.Context(), testbed.NewJob(testbed.NewPod("train", "1").Obj(), 2)))
	placeholders := strings.NewReplacer("@", inputs, "$TMP", t.TempDir(), "$CLUSTER", cluster.Kubeconfig)

	for _, command := range lines(readFile(t, inputs+"commands.txt")) {
		args := strings.Fields(placeholders.Replace(command))
		r := try(t, cli, args...)
		found.add("%s: exits with %d", command, r.code)
		if r.code == 1 {
			t.Logf("%s: %s", command, r.stderr)
			continue
		}
		form := args[len(args)-1]
		if form == "json" && !json.Valid([]byte(r.stdout)) {
			t.Errorf("%s prints no JSON:\n%s", command, r.stdout)
		} else if slices.Contains([]string{"json", "yaml"}, form) {
			walk("", parse[any](t, r.stdout), func(path string, value any) {
				if path != "" {
					found.add("%s -o %s: %s is %s", args[0], form, path, kindOf(value))
				}
			})
		}
	}
	found.wantAllOf(t, "output.txt")
}

func TestSavedAnswersStillVerify(t *testing.T) {
	cli := built(t, testbed.KubectlMakespan)
	const instance = inputs + "instance.json"
	for _, name := range []string{"auto.json", "auto.yaml", "lazy.json", "lst.json", "matching.json"} {
		answer := saved(t, filepath.Join("answers", name), func() string {
			algorithm, form, _ := strings.Cut(name, ".")
			return run(t, cli, "solve", instance, "--algorithm", algorithm, "-o", form)
		})
		if verdict := run(t, cli, "verify", instance, answer); !strings.HasPrefix(verdict, "valid") {
			t.Errorf("%s: %s", answer, verdict)
		}
	}
}
