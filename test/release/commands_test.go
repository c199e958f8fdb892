//go:build verify

package release

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const (
	root    = "../.."
	version = "v0.9.8"
)

// run runs a program in a folder, with more environment variables, and returns what it prints.
func run(t *testing.T, dir string, env []string, name string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	cmd.Env = append(append(cmd.Environ(), "MAKEFLAGS="), env...)
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", cmd, err, out, &stderr)
	}
	return strings.TrimSpace(string(out))
}

// wantWorkingCommands uses the two programs in a folder outside the checkout.
func wantWorkingCommands(t *testing.T, dir string) {
	t.Helper()
	plugin, scheduler := filepath.Join(dir, "kubectl-makespan"), filepath.Join(dir, "makespan-scheduler")
	wantContains(t, run(t, dir, nil, plugin, "version"), version)
	wantContains(t, run(t, dir, nil, scheduler, "--version"), version)

	instance := `{"machines": 3, "jobs": [{"size": 10, "eligible": [0, 1]}, {"size": 1, "count": 4}]}`
	check(t, os.WriteFile(filepath.Join(dir, "instance.json"), []byte(instance), 0o600))
	answer := run(t, dir, nil, plugin, "solve", "instance.json", "-o", "json")
	wantContains(t, strings.Join(strings.Fields(answer), ""), `"makespan":10,`)

	// An older cluster, because emulation depends on the version that the binary believes it has.
	cluster := testbed.StartForTest(t, testbed.Options{EmulatedVersion: "1.34"})
	t.Setenv(testbed.PrebuiltEnv, dir)
	ctx := testbed.Context(t)
	_, err := cluster.StartScheduler(ctx, testbed.SchedulerOptions{Args: []string{"--emulated-version=1.34"}})
	check(t, err)
	pods, err := cluster.WatchPods(ctx)
	check(t, err)
	check(t, cluster.CreateNodes(ctx, testbed.NewNode("node", "4").Obj()))
	check(t, cluster.CreatePods(ctx, testbed.NewPod("web", "1").Obj()))
	check(t, pods.WaitBound(ctx, 1))
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantContains(t *testing.T, text, want string) {
	t.Helper()
	if !strings.Contains(text, want) {
		t.Errorf("%q is missing from:\n%s", want, text)
	}
}
