//go:build verify && linux

package node

import (
	"path/filepath"
	"testing"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
	"github.com/makespan-scheduler/makespan/test/internal/program"
)

func wantRestrictedInstall(t *testing.T, c *cluster) {
	c.applyFile(t, c.supplies.podGroupCRD())
	restricted := metav1.ObjectMeta{Name: namespace, Labels: map[string]string{"pod-security.kubernetes.io/enforce": "restricted"}}
	_, err := c.Client.CoreV1().Namespaces().Create(t.Context(), &v1.Namespace{ObjectMeta: restricted}, metav1.CreateOptions{})
	check(t, err)
	c.install(t, program.Root(t), currentTag)

	for _, pod := range c.podsNamed(namespace + "/") {
		if restarts := pod.Status.ContainerStatuses[0].RestartCount; restarts > 0 || pod.Spec.SchedulerName != v1.DefaultSchedulerName {
			t.Errorf("%s went to %s, and was restarted %d times", pod.Name, pod.Spec.SchedulerName, restarts)
		}
	}
}

// On two cores the examples do not all fit at once, so some wait for the room that others free.
func wantExamplesToRun(t *testing.T, c *cluster) {
	if c.cpu < 2000 {
		t.Skip("the examples need two cores")
	}
	examples, err := filepath.Glob(program.Root(t) + "/manifests/examples/*.yaml")
	check(t, err)
	for _, example := range examples {
		c.applyFile(t, example)
	}
	for _, want := range []struct {
		prefix, scheduler string
		count             int
		state             func(*v1.Pod) bool
	}{
		{"default/render-", testbed.SchedulerName, 8, succeeded},
		{"default/training-", testbed.SchedulerName, 4, succeeded},
		{"reports/nightly-", testbed.SchedulerName, 3, succeeded},
		{"reports/urgent-", v1.DefaultSchedulerName, 1, succeeded},
		{"default/web-", testbed.SchedulerName, 4, serving},
	} {
		for _, pod := range c.waitPods(t, want.prefix, want.count, want.state) {
			if pod.Spec.SchedulerName != want.scheduler {
				t.Errorf("%s went to %s, want %s", pod.Name, pod.Spec.SchedulerName, want.scheduler)
			}
		}
	}
	c.remove(t, "web")
}

func (c *cluster) applyFile(t *testing.T, path string) {
	t.Helper()
	objects, err := testbed.Decode(readFile(t, path))
	check(t, err)
	check(t, c.Apply(testbed.Context(t), objects...))
}
