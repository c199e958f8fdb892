package released

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

type result struct {
	stdout, stderr string
	code           int
}

// try runs a program with none of the user's settings, and so with no cluster.
func try(t *testing.T, path string, args ...string) result {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), path, args...)
	cmd.Env = []string{"HOME=" + t.TempDir(), "KUBECONFIG=" + os.DevNull}
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// run is try for a program that must succeed.
func run(t *testing.T, path string, args ...string) string {
	t.Helper()
	r := try(t, path, args...)
	if r.code != 0 {
		t.Fatalf("%s %s: exit code %d\n%s%s", path, strings.Join(args, " "), r.code, r.stdout, r.stderr)
	}
	return r.stdout
}

func built(t *testing.T, binary testbed.Binary) string {
	t.Helper()
	testbed.NeedPrograms(t, binary)
	path, err := binary.Path(t.Context())
	check(t, err)
	return path
}
