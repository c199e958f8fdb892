//go:build verify && linux

package node

import (
	"os"
	"os/exec"
	"syscall"
	"testing"
)

// One node serves all the steps, in order.
func TestVerifyOnARealNode(t *testing.T) {
	if os.Getenv(suppliesEnv) == "" {
		skipUnlessIsolable(t)
		rerunIsolated(t, gatherSupplies(t))
		return
	}
	c := startCluster(t, supplies(os.Getenv(suppliesEnv)))
	for _, step := range []struct {
		name string
		run  func(*testing.T, *cluster)
	}{
		{"the chart installs under the restricted level", wantRestrictedInstall},
		{"the examples run", wantExamplesToRun},
		{"killing the leader loses no pod", wantNoPodLostWithTheLeader},
		{"a preemptor starts once its victim has shut down", wantGracefulPreemption},
		{"a move frees its room once the pod has shut down", wantGracefulMove},
		{"an upgrade from the release loses no pod", wantNoPodLostInAnUpgrade},
	} {
		if !t.Run(step.name, func(t *testing.T) { step.run(t, c) }) {
			return
		}
	}
}

// skipUnlessIsolable asks the kernel for each thing that a container, for one, may be denied.
// A missing program is a failure instead, as for the other checks.
func skipUnlessIsolable(t *testing.T) {
	t.Helper()
	if os.Geteuid() != 0 {
		t.Skip("a real node needs root")
	}
	for _, name := range []string{"unshare", "ip", "buildah", "busybox", "containerd", "ctr", "runc", "/usr/lib/cni/bridge"} {
		if _, err := exec.LookPath(name); err != nil {
			t.Fatalf("%v; .ci/run lists the packages to install", err)
		}
	}
	const writable = 2
	if err := syscall.Access("/sys/fs/cgroup", writable); err != nil {
		t.Skipf("a real node needs to make cgroups: %v", err)
	}
	const probe = `ip link add probe type bridge && ip link add type veth && mount -n -t tmpfs tmpfs /run && mkdir /run/upper /run/work &&
		mount -t overlay -o lowerdir=/var/lib,upperdir=/run/upper,workdir=/run/work overlay /var/lib`
	cmd := exec.CommandContext(t.Context(), "unshare", "--cgroup", "--ipc", "--mount", "--net", "--pid", "--uts", "--fork", "sh", "-c", probe)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Skipf("a real node needs new namespaces, with a bridge, veth and overlayfs: %v: %s", err, out)
	}
}

func rerunIsolated(t *testing.T, s supplies) {
	t.Helper()
	self, err := os.Executable()
	check(t, err)
	cmd := exec.CommandContext(t.Context(), "bash", "isolate.sh", self, "-test.v", "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), s.environment(t)...)
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	// The script cleans up on this signal, even if the test has timed out.
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
	check(t, cmd.Run())
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
