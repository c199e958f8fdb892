package chart

import (
	"context"
	"fmt"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// One cluster serves all the steps, in order: real controllers, the default
// scheduler, and two replicas of ours, installed as the docs say.
func TestTheDefaultInstallBesideTheDefaultScheduler(t *testing.T) {
	c := startCluster(t, testbed.Options{Controllers: true, Kubelets: true, ControllerQPS: 200})
	c.apply(t, decode(t, podGroupCRD(t)))
	_, err := c.StartScheduler(testbed.Context(t), testbed.SchedulerOptions{
		Binary: testbed.KubeScheduler,
		Config: "leaderElection: {leaderElect: true, leaseDuration: 60s, renewDeadline: 50s}",
	})
	check(t, err)
	r := release{c, "makespan", "makespan-system"}
	c.createNamespace(t, metav1.ObjectMeta{
		Name:        r.namespace,
		Labels:      map[string]string{"pod-security.kubernetes.io/enforce": "restricted"},
		Annotations: map[string]string{annotation: "true"},
	})
	// --wait ends only if the pods pass Pod Security and the default scheduler binds them.
	wantContains(t, r.install(t, "--wait"), "emulating Kubernetes 1.37", "kubectl annotate namespace")
	wantOptInRules(t, r, "makespan")

	var leader, standby *testbed.Scheduler
	for _, step := range []struct {
		name string
		run  func(*testing.T)
	}{
		{"while we are down only pods that opted in wait", func(t *testing.T) {
			check(t, c.CreatePods(t.Context(), testbed.NewPod("early", "1").Scheduler("").Namespace("in").Obj()))
			c.wantBound(t, testbed.NewPod("early", "1").Scheduler("").Namespace("out").Obj())
			if record, _ := c.pods.Record("in/early"); testbed.IsBound(record.Pod) {
				t.Error("a pod that opted in was bound without us")
			}
			leader = r.startReplica(t)
			c.waitBound(t, "in/early")
			standby = r.startReplica(t)
		}},
		{"the probes need no credentials and the metrics do", func(t *testing.T) { wantProbesOpen(t, r, standby) }},
		{"the role is no wider than upstream's and our own reads", func(t *testing.T) { wantLeastPrivilege(t, r) }},
		{"lease renewals do not queue with binds", func(t *testing.T) { wantRenewalsPrioritised(t, r) }},
		{"the examples run from annotation to bound pods", func(t *testing.T) { wantExamplesBound(t, c) }},
		{"volumes, devices and preemption need no more access", func(t *testing.T) { wantEveryWriteAllowed(t, c) }},
		{"the dashboard and alerts name only real metrics", func(t *testing.T) { wantMetricsExposed(t, leader) }},
		{"the standby takes over a lease of our own", func(t *testing.T) { wantHandover(t, r, leader) }},
		{"no request was forbidden", func(t *testing.T) {
			c.wantNothingForbidden(t, append(basicRequests, "200 watch devicetaintrules", "200 watch jobs", "200 watch podgroups")...)
		}},
		{"an upgrade rolls the pods only on a change", func(t *testing.T) { wantUpgradesToRollOnlyOnAChange(t, r) }},
		{"a broken policy harms no pod", func(t *testing.T) { wantABrokenPolicyToFailOpen(t, r) }},
		{"uninstalling under a live leader leaves nothing", r.wantCleanUninstall},
		{"the plain manifest works too", func(t *testing.T) {
			standby.Kill()
			// Its namespace exists already.
			c.apply(t, decode(t, readFile(t, plainManifest("1.37")))[1:])
			r.startReplica(t)
			c.waitAdmitted(t, podIn("in").Obj(), "makespan")
			c.wantBound(t, testbed.NewPod("plain", "1").Scheduler("").Namespace("in").Obj())
		}},
	} {
		if !t.Run(step.name, step.run) {
			return
		}
	}
}

func wantHandover(t *testing.T, r release, leader *testbed.Scheduler) {
	t.Helper()
	theirs, err := r.Client.CoordinationV1().Leases(metav1.NamespaceSystem).Get(t.Context(), "kube-scheduler", metav1.GetOptions{})
	check(t, err)
	before := r.leaseHolder(t)
	if before == "" || before == *theirs.Spec.HolderIdentity {
		t.Fatalf("our lease is held by %q, and kube-scheduler's by %q", before, *theirs.Spec.HolderIdentity)
	}
	check(t, leader.Signal(syscall.SIGTERM))
	check(t, leader.Wait(testbed.Context(t)))
	r.wantBound(t, testbed.NewPod("after-handover", "1").Obj())
	r.wantBound(t, testbed.NewPod("after-handover-default", "1").Scheduler("").Obj())
	if r.leaseHolder(t) == before {
		t.Error("the lease did not change hands")
	}
}

func wantExamplesBound(t *testing.T, c *cluster) {
	t.Helper()
	for _, name := range []string{"job", "deployment", "namespace", "podgroup"} {
		c.apply(t, decode(t, readFile(t, root+"/manifests/examples/"+name+".yaml")))
	}
	for _, want := range []struct {
		prefix, scheduler string
		count             int
	}{
		{"default/render-", "makespan", 8},
		{"default/web-", "makespan", 4},
		{"default/training-", "makespan", 4},
		{"reports/nightly-", "makespan", 3},
		{"reports/urgent-", v1.DefaultSchedulerName, 1},
	} {
		var bound []*v1.Pod
		eventually(t, func(context.Context) error {
			if bound = c.boundPods(want.prefix); len(bound) != want.count {
				return fmt.Errorf("%d pods named %s… are bound, want %d", len(bound), want.prefix, want.count)
			}
			return nil
		})
		for _, pod := range bound {
			if pod.Spec.SchedulerName != want.scheduler {
				t.Errorf("%s went to %s, want %s", pod.Name, pod.Spec.SchedulerName, want.scheduler)
			} else if want.scheduler == "makespan" {
				_, err := c.WaitEvent(testbed.Context(t), pod, "Planned")
				check(t, err)
			}
		}
	}
}

func (c *cluster) boundPods(prefix string) []*v1.Pod {
	var pods []*v1.Pod
	for _, record := range c.pods.Records() {
		if strings.HasPrefix(testbed.Key(record.Pod), prefix) && testbed.IsBound(record.Pod) {
			pods = append(pods, record.Pod)
		}
	}
	return pods
}

// podGroupCRD reads the definition from the module that the scheduler is built with.
func podGroupCRD(t *testing.T) string {
	t.Helper()
	dir, err := exec.CommandContext(t.Context(), "go", "list", "-m", "-f", "{{.Dir}}", "sigs.k8s.io/scheduler-plugins").Output()
	check(t, err)
	return readFile(t, strings.TrimSpace(string(dir))+"/config/crd/bases/scheduling.x-k8s.io_podgroups.yaml")
}
