package testbed_test

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"strings"
	"testing"
	"time"

	v1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/tools/clientcmd"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAnOlderClusterSchedulesAndKeepsItsDataOverARestart(t *testing.T) {
	cluster := testbed.StartForTest(t, testbed.Options{EmulatedVersion: "1.34"})
	ctx := testbed.Context(t)
	version, err := cluster.Client.Discovery().ServerVersion()
	must(t, err)
	if version.EmulationMinor != "34" || !strings.HasPrefix(version.GitVersion, "v1.") {
		t.Errorf("version = %#v, want a stamped one that emulates 1.34", version)
	}

	pods, err := cluster.WatchPods(ctx)
	must(t, err)
	scheduler, err := cluster.StartScheduler(ctx, testbed.SchedulerOptions{
		Binary: testbed.KubeScheduler,
		Config: "profiles: [{schedulerName: makespan}]",
		Args:   []string{"--emulated-version=1.34"},
	})
	must(t, err)
	must(t, cluster.CreateNodes(ctx, testbed.NewNode("n", "4").Obj()))
	must(t, cluster.CreatePods(ctx, testbed.NewPod("running", "1").BoundTo("n").Obj(), testbed.NewPod("huge", "5").Obj()))
	must(t, cluster.CreatePodsInParallel(ctx, testbed.NewPod("web", "1").Namespace("team").Priority(7).Copies(2)...))
	must(t, pods.Wait(ctx, func(c testbed.Counts) bool { return c.Bound == 3 && c.Unschedulable == 1 }))
	web, err := pods.WaitPod(ctx, "team/web-0", testbed.IsBound)
	must(t, err)
	if *web.Spec.Priority != 7 {
		t.Errorf("priority = %d, want 7", *web.Spec.Priority)
	}
	_, err = cluster.WaitEvent(ctx, web, "Scheduled")
	must(t, err)
	must(t, scheduler.WaitMetrics(ctx, func(m testbed.Metrics) bool {
		return m.Sum("scheduler_schedule_attempts_total", `result="scheduled"`) == 2
	}))
	scheduler.Kill()
	if usage := scheduler.Usage(); usage.CPU <= 0 || usage.PeakMemory < 1<<20 {
		t.Errorf("usage = %+v, want some of each", usage)
	}

	must(t, cluster.RestartAPIServer(ctx))
	outcome, err := cluster.Outcome(ctx)
	must(t, err)
	if outcome.Placed != 2 || outcome.Unplaced != 1 || outcome.Peak != 0.75 {
		t.Errorf("outcome = %+v, want 2 placed, 1 unplaced and a peak of 0.75", outcome)
	}
	checkServiceAccountIsRestricted(ctx, t, cluster)

	cluster.Stop()
	if _, err := os.Stat(cluster.Dir); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("after Stop, stat of the sandbox's folder gives %v", err)
	}
}

func checkServiceAccountIsRestricted(ctx context.Context, t *testing.T, cluster *testbed.Cluster) {
	t.Helper()
	account := &v1.ServiceAccount{ObjectMeta: metav1.ObjectMeta{Name: "nobody"}}
	_, err := cluster.Client.CoreV1().ServiceAccounts("default").Create(ctx, account, metav1.CreateOptions{})
	must(t, err)
	path, err := cluster.ServiceAccountKubeconfig(ctx, "default", "nobody")
	must(t, err)
	config, err := clientcmd.BuildConfigFromFlags("", path)
	must(t, err)
	_, err = kubernetes.NewForConfigOrDie(config).CoreV1().Nodes().List(ctx, metav1.ListOptions{})
	if !apierrors.IsForbidden(err) || !strings.Contains(err.Error(), "system:serviceaccount:default:nobody") {
		t.Errorf("listing nodes without a role gives %v, want it forbidden to the account", err)
	}
}

func TestAJobsPodsFollowItsQuotaAndGoWithIt(t *testing.T) {
	cluster := testbed.StartForTest(t, testbed.Options{EmulatedVersion: "1.35", Controllers: true, Kubelets: true})
	ctx := testbed.Context(t)
	pods, err := cluster.WatchPods(ctx)
	must(t, err)
	_, err = cluster.Client.CoreV1().ResourceQuotas("default").Create(ctx, &v1.ResourceQuota{
		ObjectMeta: metav1.ObjectMeta{Name: "three-pods"},
		Spec:       v1.ResourceQuotaSpec{Hard: v1.ResourceList{v1.ResourcePods: resource.MustParse("3")}},
	}, metav1.CreateOptions{})
	must(t, err)
	must(t, wait.PollUntilContextCancel(ctx, 50*time.Millisecond, true, func(ctx context.Context) (bool, error) {
		quota, err := cluster.Client.CoreV1().ResourceQuotas("default").Get(ctx, "three-pods", metav1.GetOptions{})
		return err == nil && len(quota.Status.Used) > 0, err
	}))
	must(t, cluster.CreateJobs(ctx, testbed.NewJob(testbed.NewPod("work", "1").BoundTo("n").Obj(), 5)))
	_, err = cluster.WaitEvent(ctx, testbed.NewPod("work", "1").Obj(), "FailedCreate")
	must(t, err)
	must(t, pods.WaitBound(ctx, 3))
	_, err = pods.WaitPod(ctx, testbed.Key(pods.Records()[0].Pod), func(pod *v1.Pod) bool { return pod.Status.Phase == v1.PodRunning })
	must(t, err)

	background := metav1.DeleteOptions{PropagationPolicy: new(metav1.DeletePropagationBackground)}
	must(t, cluster.Client.BatchV1().Jobs("default").Delete(ctx, "work", background))
	must(t, pods.Wait(ctx, func(c testbed.Counts) bool { return c.Pods == 0 && c.Deleted >= 3 }))
}

func TestABadVersionStopsTheStartWithTheRange(t *testing.T) {
	_, err := testbed.Start(t.Context(), testbed.Options{EmulatedVersion: "1.20"})
	if err == nil || !strings.Contains(err.Error(), "from 1.34 to 1.37") {
		t.Errorf("Start gives %v, want the range of versions", err)
	}
}
