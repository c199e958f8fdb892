// Package program runs the outside programs that tests need.
package program

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// Run returns what a program prints, and fails the test if the program does.
func Run(t *testing.T, name string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", cmd, err, out, &stderr)
	}
	return strings.TrimSpace(string(out))
}

// Make brings a target of a source tree's Makefile up to date, and returns its path.
func Make(t *testing.T, tree, target string) string {
	t.Helper()
	Run(t, "env", "MAKEFLAGS=", "make", "-s", "-C", tree, target)
	return filepath.Join(tree, target)
}

// Root returns the top of the source tree.
func Root(t *testing.T) string {
	t.Helper()
	root, err := testbed.Root()
	if err != nil {
		t.Fatal(err)
	}
	return root
}
