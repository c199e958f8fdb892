//go:build verify && linux

package chart

import (
	"debug/elf"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	v1 "k8s.io/api/core/v1"
	"k8s.io/client-go/tools/clientcmd"

	"github.com/makespan-scheduler/makespan/internal/loopback"
	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// buildah holds the flags that give the program a store of its own, and no daemon.
type buildah []string

func (b buildah) run(t *testing.T, args ...string) string {
	t.Helper()
	return run(t, "buildah", slices.Concat(b, args)...)
}

// The image runs as a kubelet would run it: its own entry point and user, the
// chart's arguments and mounts, and no credentials but the service account's.
func TestVerifyTheImageSchedulesAsTheChartRunsIt(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("buildah needs root to mount this machine's Go toolchain")
	}
	store := t.TempDir()
	b := buildah{"--root=" + store + "/root", "--runroot=" + store + "/run", "--storage-driver=vfs"}
	buildImage(t, b, "localhost/makespan-scheduler", "v0.9.8")
	container := b.run(t, "from", "--pull-never", "localhost/makespan-scheduler")

	var image struct {
		OCIv1 struct {
			Config struct {
				User       string
				Entrypoint []string
			}
		}
	}
	check(t, json.Unmarshal([]byte(b.run(t, "inspect", container)), &image))
	config := image.OCIv1.Config
	wantStaticBinary(t, filepath.Join(b.run(t, "mount", container), config.Entrypoint[0]))
	wantContains(t, b.run(t, "run", "--isolation=chroot", container, "--", config.Entrypoint[0], "--version"), "v0.9.8")

	r := release{startCluster(t, testbed.Options{}), "makespan", "makespan-system"}
	r.install(t)
	pod := r.deployment(t).Spec.Template.Spec
	if want := fmt.Sprintf("%d:%d", *pod.SecurityContext.RunAsUser, *pod.SecurityContext.RunAsGroup); config.User != want {
		t.Errorf("the image's user is %q, and the chart's %q", config.User, want)
	}
	port, err := loopback.FreePort()
	check(t, err)
	background(t, "buildah", slices.Concat(b, []string{"run", "--isolation=chroot"}, podEnvironment(t, r, pod),
		[]string{container, "--"}, config.Entrypoint, pod.Containers[0].Args,
		[]string{"--bind-address=127.0.0.1", fmt.Sprint("--secure-port=", port)}))
	r.wantBound(t, testbed.NewPod("web", "1").Obj())
	r.wantNothingForbidden(t, basicRequests...)
}

// buildImage runs the whole Dockerfile. So that nothing is pulled or compiled
// afresh, an empty image with this machine's tools mounted stands in for golang.
func buildImage(t *testing.T, b buildah, name, version string) {
	t.Helper()
	goEnv := strings.Split(run(t, "go", "env", "GOROOT", "GOCACHE", "GOMODCACHE", "GOPROXY"), "\n")
	base := b.run(t, "from", "scratch")
	b.run(t, "config", "--env=PATH=/go/root/bin:/usr/bin:/bin", "--env=GOCACHE=/go/cache", "--env=GOMODCACHE=/go/mod",
		"--env=GOPROXY="+goEnv[3], "--env=GOTMPDIR=/go/cache", base)
	b.run(t, "commit", "--quiet", base, "localhost/go")

	args := []string{
		"build", "--isolation=chroot", "--pull-never", "--tag=" + name, "--build-arg=GO_IMAGE=localhost/go", "--build-arg=VERSION=" + version,
		"--volume=" + goEnv[0] + ":/go/root:ro", "--volume=" + goEnv[1] + ":/go/cache", "--volume=" + goEnv[2] + ":/go/mod",
	}
	for _, dir := range []string{"/usr", "/bin", "/lib", "/lib64", "/etc/alternatives", "/etc/ssl"} {
		if _, err := os.Stat(dir); err == nil {
			args = append(args, "--volume="+dir+":"+dir+":ro")
		}
	}
	b.run(t, append(args, root)...)
}

func wantStaticBinary(t *testing.T, path string) {
	t.Helper()
	binary, err := elf.Open(path)
	check(t, err)
	if binary.Section(".interp") != nil {
		t.Error("the binary needs a dynamic loader")
	}
	check(t, binary.Close())
}

// podEnvironment returns the flags for what a kubelet gives the container.
func podEnvironment(t *testing.T, r release, pod v1.PodSpec) []string {
	t.Helper()
	options := r.replicaOptions(t)
	account, err := clientcmd.BuildConfigFromFlags("", options.Kubeconfig)
	check(t, err)
	server, err := url.Parse(account.Host)
	check(t, err)
	certificate, _ := r.ServingCertificate()

	mount := func(target string, files map[string]string) string {
		dir := t.TempDir()
		check(t, os.Chmod(dir, 0o755))
		for name, text := range files {
			writeFile(t, filepath.Join(dir, name), text)
		}
		return "--volume=" + dir + ":" + target + ":ro"
	}
	return []string{
		"--env=KUBERNETES_SERVICE_HOST=" + server.Hostname(),
		"--env=KUBERNETES_SERVICE_PORT=" + server.Port(),
		mount(pod.Containers[0].VolumeMounts[0].MountPath, map[string]string{"config.yaml": options.Config}),
		mount("/var/run/secrets/kubernetes.io/serviceaccount", map[string]string{
			"token": account.BearerToken, "ca.crt": readFile(t, certificate), "namespace": r.namespace,
		}),
	}
}
