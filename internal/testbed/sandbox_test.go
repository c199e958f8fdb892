package testbed_test

import (
	"bufio"
	"context"
	"io"
	"net"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"k8s.io/client-go/tools/clientcmd"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func TestTheSandboxLeavesNothingBehind(t *testing.T) {
	testbed.NeedPrograms(t, testbed.Sandbox)
	for name, c := range map[string]struct {
		script string
		signal syscall.Signal
	}{
		"after Ctrl-C":              {`exec "$0"`, syscall.SIGINT},
		"when its parent is killed": {`"$0" & wait`, syscall.SIGKILL},
	} {
		t.Run(name, func(t *testing.T) {
			ctx, dir := testbed.Context(t), t.TempDir()
			program, err := testbed.Sandbox.Path(ctx)
			must(t, err)
			shell := exec.CommandContext(ctx, "sh", "-c", c.script, program)
			shell.Env = append(os.Environ(), "TMPDIR="+dir)
			stdout, err := shell.StdoutPipe()
			must(t, err)
			must(t, shell.Start())
			defer func() { _ = shell.Wait() }()
			context.AfterFunc(ctx, func() { _ = stdout.Close() })
			address := serverAddress(t, stdout)

			must(t, shell.Process.Signal(c.signal))
			_, err = io.Copy(io.Discard, stdout) // ends when the sandbox has exited
			must(t, err)
			if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
				t.Errorf("files left: %v, %v", left, err)
			}
			if connection, err := net.Dial("tcp", address); err == nil {
				t.Errorf("the API server still listens on %s", address)
				must(t, connection.Close())
			}
		})
	}
}

func serverAddress(t *testing.T, stdout io.Reader) string {
	t.Helper()
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		if path, ok := strings.CutPrefix(lines.Text(), "export KUBECONFIG="); ok {
			config, err := clientcmd.BuildConfigFromFlags("", path)
			must(t, err)
			return strings.TrimPrefix(config.Host, "https://")
		}
	}
	t.Fatal("the sandbox printed no kubeconfig")
	return ""
}
