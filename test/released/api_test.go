package released

import (
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"

	"github.com/makespan-scheduler/makespan/test/internal/program"
)

const (
	module = "github.com/makespan-scheduler/makespan/"
	// The suffix keeps Go's tools from the declarations, whose functions have no bodies.
	declarationsSuffix = ".go.txt"
)

// The release's declarations are compiled against today's dependencies, so only our own changes count.
func TestTheGoAPIIsCompatible(t *testing.T) {
	files := token.NewFileSet()
	public, compiled := compile(t, files)
	for _, name := range public {
		saved(t, path.Join("api", name)+declarationsSuffix, func() string {
			pkg, err := compiled.Import(module + name)
			check(t, err)
			return declarations(t, pkg)
		})
	}
	for _, name := range recordedPackages(t) {
		current, err := compiled.Import(module + name)
		if err != nil {
			t.Errorf("%s is gone: %v", name, err)
			continue
		}
		file, err := parser.ParseFile(files, recorded+"api/"+name+declarationsSuffix, nil, 0)
		check(t, err)
		config := types.Config{Importer: compiled, IgnoreFuncBodies: true}
		released, err := config.Check(module+name, files, []*ast.File{file}, nil)
		check(t, err)
		for _, change := range apidiff.Changes(released, current).Changes {
			// A record that differs from its own sources at all would guard too little.
			if !change.Compatible || recording() {
				t.Errorf("%s: %s", name, change.Message)
			}
		}
	}
}

// compile returns the packages that other modules can import, and an importer for them and their dependencies.
func compile(t *testing.T, files *token.FileSet) (public []string, compiled types.Importer) {
	t.Helper()
	exports := map[string]string{}
	for _, line := range lines(program.Run(t, "go", "list", "-C", tree(t), "-deps", "-export", "-f", "{{.ImportPath}} {{.Export}}", "./pkg/...")) {
		importPath, file, _ := strings.Cut(line, " ")
		exports[importPath] = file
		if name, ours := strings.CutPrefix(importPath, module); ours && !slices.Contains(strings.Split(name, "/"), "internal") {
			public = append(public, name)
		}
	}
	return public, importer.ForCompiler(files, "gc", func(importPath string) (io.ReadCloser, error) { return os.Open(exports[importPath]) })
}

func recordedPackages(t *testing.T) (names []string) {
	t.Helper()
	check(t, fs.WalkDir(os.DirFS(recorded+"api"), ".", func(file string, _ fs.DirEntry, err error) error {
		if name, ok := strings.CutSuffix(file, declarationsSuffix); ok {
			names = append(names, name)
		}
		return err
	}))
	if len(names) == 0 {
		t.Fatal("no package is recorded")
	}
	return names
}
