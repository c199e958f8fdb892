package cli

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

const (
	exampleInstance = "../../examples/instance.json"
	exampleCluster  = "../../examples/cluster.yaml"
	exampleOverflow = "../../examples/more-databases.yaml"
)

// TestMain hides every real cluster from the tests.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"KUBECONFIG": os.DevNull, "KUBERNETES_SERVICE_HOST": ""} {
		if err := os.Setenv(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

type result struct {
	code           int
	stdout, stderr string
}

func run(t *testing.T, stdin string, args ...string) result {
	var stdout, stderr strings.Builder
	code := Run(t.Context(), args, strings.NewReader(stdin), &stdout, &stderr)
	return result{code, stdout.String(), stderr.String()}
}

// expect checks the exit code, and that the output has each phrase however it is wrapped.
func (r result) expect(t *testing.T, code int, phrases ...string) result {
	t.Helper()
	if r.code != code {
		t.Fatalf("exit code %d, want %d:\n%s%s", r.code, code, r.stdout, r.stderr)
	}
	output := strings.Join(strings.Fields(r.stdout+r.stderr), " ")
	for _, phrase := range phrases {
		if !strings.Contains(output, phrase) {
			t.Errorf("the output lacks %q:\n%s%s", phrase, r.stdout, r.stderr)
		}
	}
	return r
}

func decode[T any](t *testing.T, r result) T {
	t.Helper()
	var value T
	if err := json.Unmarshal([]byte(r.stdout), &value); err != nil {
		t.Fatalf("%v:\n%s%s", err, r.stdout, r.stderr)
	}
	return value
}

func tempFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "input")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestMistakesOnTheCommandLineAreNamed(t *testing.T) {
	for args, want := range map[string]string{
		"plna":                         "Did you mean this? plan",
		"solve":                        "FILE is missing",
		"solve absent.json":            "absent.json: no such file",
		"solve - --algorithm greedy":   "must be one of auto, descent, lazy, lst, matching",
		"solve - --timeout -1s":        "--timeout: must not be negative",
		"verify - -":                   "only one of",
		"plan dump.yaml":               `unexpected argument "dump.yaml"`,
		"plan -o xml":                  "must be one of text, wide, json, yaml",
		"plan -f - -l a=(":             "--selector",
		"plan -f - --report dump.yaml": "would hold HTML",
		"plan -f - --report a/b.html":  "--report",
		"plan -f -":                    "standard input: the input has no nodes",
	} {
		t.Run(args, func(t *testing.T) {
			if r := run(t, "", strings.Fields(args)...).expect(t, exitBadInput, want); r.stdout != "" {
				t.Errorf("printed %q", r.stdout)
			}
		})
	}
}

func TestVersionHelpAndCompletion(t *testing.T) {
	run(t, "", "version").expect(t, exitOK, "kubectl-makespan dev", "Kubernetes 1.")
	run(t, "", "completion", "bash").expect(t, exitOK, "__start_kubectl-makespan kubectl-makespan")
	run(t, "", "__complete", "solve", "--algorithm", "").expect(t, exitOK, "auto descent lazy lst matching")
	for _, command := range []string{"plan", "explain", "solve", "verify"} {
		run(t, "", command, "--help").expect(t, exitOK, "Examples:", "kubectl makespan "+command)
	}
}

func TestWithoutAKubeconfigNoServerIsGuessed(t *testing.T) {
	if connection, err := addSource(&cobra.Command{}).connection(); !errors.Is(err, errNoCluster) {
		t.Errorf("got %v and error %v", connection, err)
	}
}
