package cli

import (
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

type outcome struct {
	Peak       float64
	Placements []struct{ Pod, Node string }
	Unplaced   []struct{ Pod, Reason string }
	Expected   []struct {
		Workload       string
		Pods, WithRoom int
	}
	KubeScheduler *outcome
}

// run runs the binary with a kubeconfig, which may be os.DevNull, and fails the test on an error.
func run(t *testing.T, kubeconfig, stdin string, args ...string) (stdout, stderr string) {
	t.Helper()
	path, err := testbed.KubectlMakespan.Path(t.Context())
	must(t, err)
	var out, notes strings.Builder
	cmd := exec.CommandContext(t.Context(), path, args...)
	cmd.Env = append(os.Environ(), "KUBECONFIG="+kubeconfig, "KUBERNETES_SERVICE_HOST=")
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), &out, &notes
	const someUnplaced = 3
	if err := cmd.Run(); err != nil && cmd.ProcessState.ExitCode() != someUnplaced {
		t.Fatalf("%v: %v\n%s", args, err, &notes)
	}
	return out.String(), notes.String()
}

func plan(t *testing.T, kubeconfig, stdin string, args ...string) (o outcome, stderr string) {
	t.Helper()
	stdout, stderr := run(t, kubeconfig, stdin, append([]string{"plan", "-o", "json"}, args...)...)
	must(t, json.Unmarshal([]byte(stdout), &o))
	return o, stderr
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustSay(t *testing.T, output, phrase string) {
	t.Helper()
	if !strings.Contains(strings.Join(strings.Fields(output), " "), phrase) {
		t.Errorf("the output lacks %q:\n%s", phrase, output)
	}
}
