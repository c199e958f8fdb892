// Package shipped finds the commit that users have, and its sources.
package shipped

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/makespan-scheduler/makespan/test/internal/program"
)

// CommitFile names the released commit, from the top of the source tree. `make record-release` writes it.
const CommitFile = "test/released/testdata/recorded/commit"

// Commit returns the released commit.
func Commit(t *testing.T) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(program.Root(t), CommitFile))
	if err != nil {
		t.Fatal(err)
	}
	return strings.TrimSpace(string(text))
}

// InHistory reports whether git has the commit. A shallow clone or a plain copy may not.
func InHistory(t *testing.T, commit string) bool {
	t.Helper()
	return exec.CommandContext(t.Context(), "git", "-C", program.Root(t), "cat-file", "-e", commit+"^{commit}").Run() == nil
}

// Unpack writes a commit's sources to an empty folder.
func Unpack(t *testing.T, commit, dir string) {
	t.Helper()
	archive := filepath.Join(t.TempDir(), "sources.tar")
	program.Run(t, "git", "-C", program.Root(t), "archive", "--output="+archive, commit)
	program.Run(t, "tar", "-xf", archive, "-C", dir)
}
