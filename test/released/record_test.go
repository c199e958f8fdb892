package released

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/util/sets"

	"github.com/makespan-scheduler/makespan/internal/testbed"
	"github.com/makespan-scheduler/makespan/test/internal/program"
)

const (
	inputs   = "testdata/inputs/"
	recorded = "testdata/recorded/"
)

var recordFrom = flag.String("record", "", "write testdata/recorded from the sources in this `folder`, whose programs "+testbed.PrebuiltEnv+" names")

func recording() bool { return *recordFrom != "" }

// tree returns the top of the sources under test.
func tree(t *testing.T) string {
	t.Helper()
	if recording() {
		return *recordFrom
	}
	return program.Root(t)
}

// saved returns the path of a recorded file. When recording, it writes the file first.
func saved(t *testing.T, name string, content func() string) string {
	t.Helper()
	path := recorded + name
	if recording() {
		check(t, os.MkdirAll(filepath.Dir(path), 0o755))
		writeFile(t, path, content())
	}
	return path
}

// facts are short sentences, each about one thing that a user may rely on.
type facts struct{ sets.Set[string] }

func newFacts() facts { return facts{sets.New[string]()} }

func (f facts) add(format string, args ...any) { f.Insert(fmt.Sprintf(format, args...)) }

// wantAllOf wants every fact of a recorded list to hold still.
func (f facts) wantAllOf(t *testing.T, name string) {
	t.Helper()
	path := saved(t, name, func() string { return strings.Join(sets.List(f.Set), "\n") + "\n" })
	released := lines(readFile(t, path))
	if len(released) == 0 {
		t.Fatalf("%s is empty", path)
	}
	if lost := slices.DeleteFunc(released, f.Has); len(lost) > 0 {
		t.Errorf("true of the release (%s), and no longer:\n%s", path, strings.Join(lost, "\n"))
	}
}

// lines leaves out blank lines and comments.
func lines(text string) []string {
	return slices.DeleteFunc(strings.Split(text, "\n"), func(line string) bool { return line == "" || line[0] == '#' })
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return string(data)
}

func writeFile(t *testing.T, path, text string) string {
	t.Helper()
	check(t, os.WriteFile(path, []byte(text), 0o644))
	return path
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
