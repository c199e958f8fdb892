package chart

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// patientLeader keeps a leader from losing its lease on a busy machine.
const patientLeader = "--set=extraConfig.leaderElection.leaseDuration=60s,extraConfig.leaderElection.renewDeadline=50s"

// release is an installation of the chart on a cluster.
type release struct {
	*cluster
	name, namespace string
}

func (r release) helm(t *testing.T, args ...string) string {
	t.Helper()
	out, err := helm(t, r.Kubeconfig, append(args, "--namespace="+r.namespace)...)
	check(t, err)
	return out
}

// install returns the chart's notes.
func (r release) install(t *testing.T, flags ...string) string {
	t.Helper()
	return r.helm(t, append([]string{"install", r.name, chartDir, "--create-namespace", patientLeader}, flags...)...)
}

func (r release) upgrade(t *testing.T, flags ...string) {
	t.Helper()
	r.helm(t, append([]string{"upgrade", r.name, chartDir, "--reset-then-reuse-values"}, flags...)...)
}

// wantCleanUninstall uninstalls, and looks through every kind for what is left.
func (r release) wantCleanUninstall(t *testing.T) {
	t.Helper()
	name := r.deployment(t).Name
	wantContains(t, strings.Join(r.objectsNamed(t, name), "\n"), "Lease "+r.namespace+"/"+name, "RoleBinding kube-system/"+name)
	r.helm(t, "uninstall", r.name)
	eventually(t, func(context.Context) error {
		if left := r.objectsNamed(t, name); len(left) > 0 {
			return fmt.Errorf("left behind: %q", left)
		}
		return nil
	})
}

func (r release) deployment(t *testing.T) *appsv1.Deployment {
	t.Helper()
	options := metav1.ListOptions{LabelSelector: "app.kubernetes.io/instance=" + r.name}
	list, err := r.Client.AppsV1().Deployments(r.namespace).List(t.Context(), options)
	check(t, err)
	if len(list.Items) != 1 {
		t.Fatalf("the release has %d Deployments", len(list.Items))
	}
	return &list.Items[0]
}

// replicaOptions describes the process that a kubelet would start for the Deployment.
func (r release) replicaOptions(t *testing.T) testbed.SchedulerOptions {
	t.Helper()
	pod := r.deployment(t).Spec.Template.Spec
	container := pod.Containers[0]
	files, err := r.Client.CoreV1().ConfigMaps(r.namespace).Get(t.Context(), pod.Volumes[0].ConfigMap.Name, metav1.GetOptions{})
	check(t, err)
	options := testbed.SchedulerOptions{Args: container.Args}
	for name, text := range files.Data {
		if slices.Contains(container.Args, "--config="+container.VolumeMounts[0].MountPath+"/"+name) {
			options.Config = text
		}
	}
	if options.Config == "" {
		t.Fatalf("%v names no file that is mounted", container.Args)
	}
	options.Kubeconfig, err = r.ServiceAccountKubeconfig(t.Context(), r.namespace, pod.ServiceAccountName)
	check(t, err)
	return options
}

func (r release) startReplica(t *testing.T) *testbed.Scheduler {
	t.Helper()
	replica, err := r.StartScheduler(testbed.Context(t), r.replicaOptions(t))
	check(t, err)
	return replica
}

func (r release) leaseHolder(t *testing.T) string {
	t.Helper()
	lease, err := r.Client.CoordinationV1().Leases(r.namespace).Get(t.Context(), r.deployment(t).Name, metav1.GetOptions{})
	check(t, err)
	return ptr.Deref(lease.Spec.HolderIdentity, "")
}
