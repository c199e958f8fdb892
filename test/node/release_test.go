//go:build verify && linux

package node

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	podutil "k8s.io/kubernetes/pkg/api/v1/pod"
	"k8s.io/utils/ptr"

	"github.com/makespan-scheduler/makespan/test/internal/program"
)

const (
	release   = "makespan"
	namespace = "makespan-system"
	replicas  = 2
)

func chartOf(tree string) string { return filepath.Join(tree, "manifests", "charts", "makespan") }

// helm reads none of the user's settings.
func (c *cluster) helm(t *testing.T, args ...string) {
	t.Helper()
	helm := []string{"--ignore-environment", "HOME=" + t.TempDir(), "KUBECONFIG=" + c.Kubeconfig, program.Root(t) + "/bin/helm"}
	program.Run(t, "env", slices.Concat(helm, args, []string{"--namespace=" + namespace, "--wait"})...)
}

// install asks for less CPU than the chart does, to leave the examples room on two cores.
func (c *cluster) install(t *testing.T, tree, tag string, flags ...string) {
	t.Helper()
	c.helm(t, append([]string{"install", release, chartOf(tree), "--set=image.tag=" + tag, "--set=resources.requests.cpu=50m"}, flags...)...)
	c.waitReplicas(t, tag)
}

// upgrade goes to this tree's chart and image, as the manual says.
func (c *cluster) upgrade(t *testing.T, flags ...string) {
	t.Helper()
	c.helm(t, append([]string{"upgrade", release, chartOf(program.Root(t)), "--reset-then-reuse-values", "--set=image.tag=" + currentTag}, flags...)...)
	c.waitReplicas(t, currentTag)
}

// waitReplicas waits until the release has only ready replicas of one image, and one of them leads.
func (c *cluster) waitReplicas(t *testing.T, tag string) {
	t.Helper()
	eventually(t, func(context.Context) error {
		pods := c.podsNamed(namespace + "/")
		if len(pods) != replicas {
			return fmt.Errorf("the release has %d pods, want %d", len(pods), replicas)
		}
		for _, pod := range pods {
			if !podutil.IsPodReady(pod) || pod.Status.ContainerStatuses[0].Image != repository+":"+tag {
				return fmt.Errorf("%s is not ready on %s: %v", pod.Name, tag, pod.Status.ContainerStatuses)
			}
		}
		return nil
	})
	c.waitLeader(t)
}

// waitLeader returns the pod that holds the lease, and the identity of its process.
func (c *cluster) waitLeader(t *testing.T) (leader *v1.Pod, identity string) {
	t.Helper()
	eventually(t, func(ctx context.Context) error {
		lease, err := c.Client.CoordinationV1().Leases(namespace).Get(ctx, release, metav1.GetOptions{})
		if err != nil {
			return err
		}
		identity = ptr.Deref(lease.Spec.HolderIdentity, "")
		for _, leader = range c.podsNamed(namespace + "/") {
			if strings.HasPrefix(identity, leader.Name+"_") {
				return nil
			}
		}
		return fmt.Errorf("the lease is held by %q, which is no replica", identity)
	})
	return leader, identity
}
