package testbed

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
)

// Binary names a program that the Makefile builds into bin/testbed.
type Binary string

// The programs.
const (
	Sandbox           Binary = "sandbox"
	MakespanScheduler Binary = "makespan-scheduler"
	KubeScheduler     Binary = "kube-scheduler"
	KubectlMakespan   Binary = "kubectl-makespan"
	Kubelet           Binary = "kubelet"
)

// PrebuiltEnv is the environment variable that names a folder of prebuilt
// programs. When it is set, nothing is built.
const PrebuiltEnv = "MAKESPAN_TESTBED_BIN"

var (
	buildMu sync.Mutex
	built   = map[Binary]string{}
)

// Path returns the program's absolute path, after bringing it up to date once
// in the life of this process.
func (b Binary) Path(ctx context.Context) (string, error) {
	if dir := os.Getenv(PrebuiltEnv); dir != "" {
		path := filepath.Join(dir, string(b))
		if _, err := os.Stat(path); err != nil {
			return "", fmt.Errorf("%s names a folder without %s: %w", PrebuiltEnv, b, err)
		}
		return filepath.Abs(path)
	}
	buildMu.Lock()
	defer buildMu.Unlock()
	if built[b] == "" {
		path, err := b.build(ctx)
		if err != nil {
			return "", fmt.Errorf("building %s: %w", b, err)
		}
		built[b] = path
	}
	return built[b], nil
}

func (b Binary) build(ctx context.Context) (string, error) {
	root, err := Root()
	if err != nil {
		return "", err
	}
	if err := noteSources(root); err != nil {
		return "", err
	}
	target := filepath.Join("bin", "testbed", string(b))
	path := filepath.Join(root, target)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return "", err
	}
	// Test packages run side by side, and only one of them should link.
	lock, err := os.Create(path + ".lock")
	if err != nil {
		return "", err
	}
	defer func() { _ = lock.Close() }()
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err != nil {
		return "", err
	}
	cmd := exec.CommandContext(ctx, "make", "-s", "-C", root, target)
	cmd.Env = append(os.Environ(), "MAKEFLAGS=")
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w\n%s", err, out)
	}
	return path, nil
}

// noteSources lists the programs' source folders. `go test` records that, and
// so does not reuse a cached result after a program has changed.
func noteSources(root string) error {
	for _, dir := range []string{"cmd", "pkg", "internal", "hack/sandbox"} {
		err := filepath.WalkDir(filepath.Join(root, dir), func(_ string, _ fs.DirEntry, err error) error { return err })
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// Root returns the top of the source tree that holds the working directory.
func Root() (string, error) {
	dir, err := os.Getwd()
	if err != nil {
		return "", err
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "hack", "sandbox", "main.go")); err == nil {
			return dir, nil
		}
	}
	return "", fmt.Errorf("not inside Makespan's source tree: run from there, or set %s", PrebuiltEnv)
}
