//go:build verify && linux

package node

import (
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/makespan-scheduler/makespan/internal/testbed"
	"github.com/makespan-scheduler/makespan/test/internal/image"
	"github.com/makespan-scheduler/makespan/test/internal/program"
	"github.com/makespan-scheduler/makespan/test/internal/shipped"
)

// supplies is a folder with all that the node needs and cannot fetch from inside its namespaces.
type supplies string

// suppliesEnv names that folder, and so tells the test that it is inside.
const suppliesEnv = "MAKESPAN_NODE_SUPPLIES"

const (
	repository = "localhost/makespan-scheduler"
	// The tags are the versions that the images' programs report.
	currentTag  = "v0.9.8"
	releasedTag = "v0.1.0"
	// busybox is the examples' image, and every pod's sandbox.
	busybox = "docker.io/library/busybox:1.37"
)

func (s supplies) path(name string) string { return filepath.Join(string(s), name) }

// releasedTree does not exist if git lacks the released commit.
func (s supplies) releasedTree() string { return s.path("released") }

func (s supplies) podGroupCRD() string { return s.path("podgroups.yaml") }

func gatherSupplies(t *testing.T) supplies {
	t.Helper()
	s, root := supplies(t.TempDir()), program.Root(t)
	testbed.NeedPrograms(t, testbed.Sandbox, testbed.KubeScheduler, testbed.Kubelet)
	program.Make(t, root, "bin/helm")
	plugins := program.Run(t, "go", "list", "-m", "-f", "{{.Dir}}", "sigs.k8s.io/scheduler-plugins")
	check(t, os.Symlink(plugins+"/config/crd/bases/scheduling.x-k8s.io_podgroups.yaml", s.podGroupCRD()))

	b := image.NewBuildah(t)
	buildBusybox(t, b)
	s.save(t, b, busybox)
	b.Build(t, root, repository+":"+currentTag, currentTag)
	s.save(t, b, repository+":"+currentTag)
	if commit := shipped.Commit(t); shipped.InHistory(t, commit) {
		check(t, os.Mkdir(s.releasedTree(), 0o755))
		shipped.Unpack(t, commit, s.releasedTree())
		b.Build(t, s.releasedTree(), repository+":"+releasedTag, releasedTag)
		s.save(t, b, repository+":"+releasedTag)
	}
	return s
}

func (s supplies) save(t *testing.T, b image.Buildah, name string) {
	t.Helper()
	archive := s.path(strings.ReplaceAll(filepath.Base(name), ":", "-") + ".tar")
	b.Run(t, "push", "--quiet", name, "docker-archive:"+archive+":"+name)
}

// environment keeps the isolated test from building, and puts its files where they are removed in any case.
func (s supplies) environment(t *testing.T) []string {
	t.Helper()
	sandbox, err := testbed.Sandbox.Path(t.Context())
	check(t, err)
	return []string{suppliesEnv + "=" + string(s), testbed.PrebuiltEnv + "=" + filepath.Dir(sandbox), "TMPDIR=" + t.TempDir()}
}

// buildBusybox makes a stand-in for the public image from this machine's program.
func buildBusybox(t *testing.T, b image.Buildah) {
	t.Helper()
	path, err := exec.LookPath("busybox")
	check(t, err)
	binary, err := elf.Open(path)
	check(t, err)
	if binary.Section(".interp") != nil {
		t.Fatalf("%s needs a dynamic loader; install busybox-static", path)
	}
	check(t, binary.Close())

	container := b.Run(t, "from", "scratch")
	b.Run(t, "copy", "--quiet", container, path, "/bin/busybox")
	files := b.Run(t, "mount", container)
	for _, applet := range []string{"httpd", "sh", "sleep", "touch", "test", "true"} {
		check(t, os.Symlink("busybox", filepath.Join(files, "bin", applet)))
	}
	b.Run(t, "config", "--env=PATH=/bin", "--cmd=sleep inf", container)
	b.Run(t, "commit", "--quiet", container, busybox)
}
