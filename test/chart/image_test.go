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
	"testing"

	v1 "k8s.io/api/core/v1"
	"k8s.io/client-go/tools/clientcmd"

	"github.com/makespan-scheduler/makespan/internal/loopback"
	"github.com/makespan-scheduler/makespan/internal/testbed"
	"github.com/makespan-scheduler/makespan/test/internal/image"
)

// The image runs as a kubelet would run it: its own entry point and user, the
// chart's arguments and mounts, and no credentials but the service account's.
func TestVerifyTheImageSchedulesAsTheChartRunsIt(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("buildah needs root to mount this machine's Go toolchain")
	}
	b := image.NewBuildah(t)
	b.Build(t, root, "localhost/makespan-scheduler", "v0.9.8")
	container := b.Run(t, "from", "--pull-never", "localhost/makespan-scheduler")

	var inspected struct {
		OCIv1 struct {
			Config struct {
				User       string
				Entrypoint []string
			}
		}
	}
	check(t, json.Unmarshal([]byte(b.Run(t, "inspect", container)), &inspected))
	config := inspected.OCIv1.Config
	wantStaticBinary(t, filepath.Join(b.Run(t, "mount", container), config.Entrypoint[0]))
	wantContains(t, b.Run(t, "run", "--isolation=chroot", container, "--", config.Entrypoint[0], "--version"), "v0.9.8")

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
