//go:build verify && linux

package node

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
	"github.com/makespan-scheduler/makespan/test/internal/program"
)

const (
	realNode = "real"
	nodeIP   = "10.0.0.2" // from isolate.sh
)

// cluster is a sandbox with one real node and the default scheduler.
type cluster struct {
	*testbed.Cluster
	supplies supplies
	pods     *testbed.PodWatch
	// cpu is the real node's allocatable, in thousandths.
	cpu int64
}

func startCluster(t *testing.T, s supplies) *cluster {
	t.Helper()
	if os.Getppid() != 1 {
		t.Fatalf("%s is set outside isolate.sh, where a kubelet would change this machine", suppliesEnv)
	}
	c := &cluster{supplies: s}
	c.Cluster = testbed.StartForTest(t, testbed.Options{Controllers: true, Kubelets: true, RealNode: realNode})
	var err error
	c.pods, err = c.WatchPods(testbed.Context(t))
	check(t, err)
	_, err = c.StartScheduler(testbed.Context(t), testbed.SchedulerOptions{Binary: testbed.KubeScheduler})
	check(t, err)
	c.startContainerd(t)
	c.startKubelet(t)
	t.Cleanup(func() {
		if t.Failed() {
			c.logPods(t)
		}
	})
	return c
}

func (c *cluster) startContainerd(t *testing.T) {
	t.Helper()
	daemon(t, "containerd", "--config=testdata/containerd.toml")
	eventually(t, func(ctx context.Context) error { return exec.CommandContext(ctx, "ctr", "version").Run() })
	archives, err := filepath.Glob(c.supplies.path("*.tar"))
	check(t, err)
	for _, archive := range archives {
		program.Run(t, "ctr", "--namespace=k8s.io", "images", "import", archive)
	}
}

func (c *cluster) startKubelet(t *testing.T) {
	t.Helper()
	kubelet, err := testbed.Kubelet.Path(t.Context())
	check(t, err)
	daemon(t, kubelet, "--config=testdata/kubelet.yaml", "--kubeconfig="+c.Kubeconfig, "--hostname-override="+realNode, "--node-ip="+nodeIP)
	eventually(t, func(ctx context.Context) error {
		node, err := c.Client.CoreV1().Nodes().Get(ctx, realNode, metav1.GetOptions{})
		if err != nil {
			return err
		}
		c.cpu = node.Status.Allocatable.Cpu().MilliValue()
		for _, condition := range node.Status.Conditions {
			if condition.Type == v1.NodeReady && condition.Status == v1.ConditionTrue {
				return nil
			}
		}
		return fmt.Errorf("the node is not ready: %v", node.Status.Conditions)
	})
}

// daemon runs a program until the test ends, and shows the end of its log if the test failed.
func daemon(t *testing.T, name string, args ...string) {
	t.Helper()
	log, err := os.Create(filepath.Join(t.TempDir(), filepath.Base(name)+".log"))
	check(t, err)
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Stdout, cmd.Stderr = log, log
	check(t, errors.Join(cmd.Start(), log.Close()))
	t.Cleanup(func() {
		_ = cmd.Wait() // It was killed.
		if t.Failed() {
			logTail(t, log.Name())
		}
	})
}

func (c *cluster) logPods(t *testing.T) {
	t.Helper()
	for _, record := range c.pods.Records() {
		if pod := record.Pod; record.Deleted.IsZero() && pod.Status.Phase != v1.PodSucceeded {
			t.Logf("%s on %q: %s %s", testbed.Key(pod), pod.Spec.NodeName, pod.Status.Phase, pod.Status.Message)
		}
	}
	logs, err := filepath.Glob("/var/log/pods/" + namespace + "_*/*/*.log")
	check(t, err)
	for _, log := range logs {
		logTail(t, log)
	}
}

func logTail(t *testing.T, path string) {
	t.Helper()
	lines := strings.SplitAfter(readFile(t, path), "\n")
	t.Logf("--- %s\n%s", path, strings.Join(lines[max(0, len(lines)-40):], ""))
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return string(data)
}

// eventually retries until the attempt succeeds, and fails with its last error.
func eventually(t *testing.T, attempt func(context.Context) error) {
	t.Helper()
	deadline := testbed.Context(t)
	for err := attempt(deadline); err != nil; err = attempt(deadline) {
		select {
		case <-deadline.Done():
			t.Fatal(err)
		case <-time.After(200 * time.Millisecond):
		}
	}
}
