// Package image builds container images with buildah, as root, and pulls nothing.
package image

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/makespan-scheduler/makespan/test/internal/program"
)

// Buildah holds the flags that give the program a store of its own, and no daemon.
type Buildah []string

// NewBuildah returns a store that is removed with the test.
func NewBuildah(t *testing.T) Buildah {
	store := t.TempDir()
	return Buildah{"--root=" + store + "/root", "--runroot=" + store + "/run", "--storage-driver=vfs"}
}

// Run returns what buildah prints.
func (b Buildah) Run(t *testing.T, args ...string) string {
	t.Helper()
	return program.Run(t, "buildah", slices.Concat(b, args)...)
}

// Build runs the whole Dockerfile of a source tree. So that nothing is pulled or
// compiled afresh, an empty image with this machine's tools mounted stands in for golang.
func (b Buildah) Build(t *testing.T, tree, name, version string) {
	t.Helper()
	goEnv := strings.Split(program.Run(t, "go", "env", "GOROOT", "GOCACHE", "GOMODCACHE", "GOPROXY"), "\n")
	base := b.Run(t, "from", "scratch")
	b.Run(t, "config", "--env=PATH=/go/root/bin:/usr/bin:/bin", "--env=GOCACHE=/go/cache", "--env=GOMODCACHE=/go/mod",
		"--env=GOPROXY="+goEnv[3], "--env=GOTMPDIR=/go/cache", base)
	b.Run(t, "commit", "--quiet", base, "localhost/go")

	args := []string{
		"build", "--isolation=chroot", "--pull-never", "--tag=" + name, "--build-arg=GO_IMAGE=localhost/go", "--build-arg=VERSION=" + version,
		"--volume=" + goEnv[0] + ":/go/root:ro", "--volume=" + goEnv[1] + ":/go/cache", "--volume=" + goEnv[2] + ":/go/mod",
	}
	for _, dir := range []string{"/usr", "/bin", "/lib", "/lib64", "/etc/alternatives", "/etc/ssl"} {
		if _, err := os.Stat(dir); err == nil {
			args = append(args, "--volume="+dir+":"+dir+":ro")
		}
	}
	b.Run(t, append(args, tree)...)
}
