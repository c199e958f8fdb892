//go:build verify

package chart

import (
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"
)

// background runs a program until the test ends, and shows its output if the test failed.
func background(t *testing.T, name string, args []string) {
	t.Helper()
	var output strings.Builder
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Stdout, cmd.Stderr = &output, &output
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = time.Minute
	check(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Wait() // It was told to stop.
		if t.Failed() {
			t.Log(output.String())
		}
	})
}
