//go:build verify

package release

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"testing"
)

const modulePath = "github.com/makespan-scheduler/makespan"

func TestVerifyGoInstallAtAVersion(t *testing.T) {
	// Dependencies come from this machine's module cache, and failing that from its usual proxy.
	dependencies := "file://" + run(t, root, nil, "go", "env", "GOMODCACHE") + "/cache/download," + run(t, root, nil, "go", "env", "GOPROXY")
	bin := t.TempDir()
	env := []string{
		"GOPROXY=file://" + publish(t) + "," + dependencies,
		"GOSUMDB=off", "GONOPROXY=none",
		// A module cache of its own keeps the made-up version out of the real one.
		"GOMODCACHE=" + t.TempDir(),
		// The Makefile's flags, so that compiled packages are reused.
		"CGO_ENABLED=0", "GOFLAGS=-trimpath -modcacherw",
		"GOBIN=" + bin,
	}
	for _, command := range []string{"kubectl-makespan", "makespan-scheduler"} {
		run(t, bin, env, "go", "install", modulePath+"/cmd/"+command+"@"+version)
	}
	wantWorkingCommands(t, bin)
}

// publish writes a module proxy that serves the work tree's sources at the version.
func publish(t *testing.T) string {
	t.Helper()
	proxy := t.TempDir()
	dir := filepath.Join(proxy, modulePath, "@v")
	check(t, os.MkdirAll(dir, 0o755))
	goMod, err := os.ReadFile(filepath.Join(root, "go.mod"))
	check(t, err)
	for name, data := range map[string][]byte{
		"list":            []byte(version + "\n"),
		version + ".info": []byte(`{"Version": "` + version + `"}`),
		version + ".mod":  goMod,
		version + ".zip":  moduleZip(t),
	} {
		check(t, os.WriteFile(filepath.Join(dir, name), data, 0o600))
	}
	return proxy
}

func moduleZip(t *testing.T) []byte {
	t.Helper()
	var buffer bytes.Buffer
	archive, tree := zip.NewWriter(&buffer), os.DirFS(root)
	add := func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := fs.ReadFile(tree, name)
		check(t, err)
		file, err := archive.Create(path.Join(modulePath+"@"+version, name))
		check(t, err)
		_, err = file.Write(data)
		return err
	}
	for _, top := range []string{"go.mod", "go.sum", "cmd", "internal", "pkg"} {
		check(t, fs.WalkDir(tree, top, add))
	}
	check(t, archive.Close())
	return buffer.Bytes()
}
