package e2e

import (
	"context"
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	v1 "k8s.io/api/core/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/wait"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func (f *fixture) addJob(pod *v1.Pod, count int) {
	f.Helper()
	f.must(f.CreateJobs(f.ctx, testbed.NewJob(pod, count)))
}

func (f *fixture) patchJob(patch string) {
	f.Helper()
	_, err := f.Client.BatchV1().Jobs(namespace).Patch(f.ctx, "job", types.MergePatchType, []byte(patch), metav1.PatchOptions{})
	f.must(err)
}

// limitPods sets a quota, which stops controllers half-way for as long as a case needs.
func (f *fixture) limitPods(count int64) (lift func()) {
	quotas := f.Client.CoreV1().ResourceQuotas(namespace)
	quota := fmt.Appendf(nil, `{"apiVersion":"v1","kind":"ResourceQuota","metadata":{"name":"pods"},"spec":{"hard":{"pods":"%d"}}}`, count)
	_, err := quotas.Patch(f.ctx, "pods", types.ApplyPatchType, quota, metav1.PatchOptions{FieldManager: "test"})
	f.must(err)
	f.must(wait.PollUntilContextCancel(f.ctx, 50*time.Millisecond, true, func(ctx context.Context) (bool, error) {
		quota, err := quotas.Get(ctx, "pods", metav1.GetOptions{})
		return err == nil && len(quota.Status.Used) > 0 && quota.Status.Hard.Pods().Value() == count, err
	}))
	return func() { f.must(quotas.Delete(f.ctx, "pods", metav1.DeleteOptions{})) }
}

// halfWay starts a Job of 12 pods, of which a quota admits 4.
func (f *fixture) halfWay() (lift func()) {
	f.addNodes(testbed.NewNode("n", "8").Copies(3)...)
	lift = f.limitPods(4)
	f.addJob(pod("job", "1"), 12)
	f.wantAllBound(4)
	f.waitMetric("makespan_expected_pods", 8)
	return lift
}

func (f *fixture) anyPodOf(job string) string {
	for _, record := range f.watch.Records() {
		if record.Pod.Labels["job-name"] == job {
			return record.Pod.Name
		}
	}
	f.Fatalf("Job %s has no pod", job)
	return ""
}

func TestExpectedPods(t *testing.T) {
	const patient = "expectedPodsTimeout: 1h"
	s := newSuite(t, testbed.Options{Controllers: true, ControllerQPS: 100, Kubelets: true})

	s.run("pods leave a pool to a Job whose pods do not exist yet, and those need no batch", func(f *fixture) {
		f.addNodes(testbed.NewNode("ssd", "16").Label("disk", "ssd").Copies(3)...)
		f.addNodes(testbed.NewNode("hdd", "16").Copies(2)...)
		f.addPods(testbed.NewPod("small", "1").Copies(23)...)
		lift := f.limitPods(24)
		f.start(batchOf(24) + patient)
		f.addJob(testbed.NewPod("big", "12").RequireNodeLabel("disk", "ssd").Obj(), 3)
		f.wantAllBound(24)
		f.wantText(f.event("small-0", "Planned"), "left room for 2 expected", "real and expected pods together")

		lift()
		if peak := f.wantAllBound(26).Peak; peak != 0.75 {
			f.Errorf("peak = %v, want 0.75", peak)
		}
		if batches, expected := f.metric("makespan_batch_size_count"), f.metric("makespan_pods_total", `outcome="expected"`); batches != 1 || expected != 2 {
			f.Errorf("%v batches and %v pods in slots, want 1 and 2", batches, expected)
		}
		f.wantNothingLeft()
	})

	s.run("a real pod takes the room of a million expected ones", func(f *fixture) {
		f.addNodes(node("n", "4"))
		f.start(patient)
		f.limitPods(0)
		f.must(f.CreateDeployment(f.ctx, pod("huge", "1"), 1_000_000))
		f.waitMetric("makespan_expected_pods", 1_000_000)
		f.addPods(testbed.NewPod("real", "4").Namespace("other").Obj())
		f.wantAllBound(1)
		f.must(f.DeletePod(f.ctx, "other", "real"))
	})

	for name, change := range map[string]func(f *fixture){
		"deleted": func(f *fixture) {
			f.must(f.Client.BatchV1().Jobs(namespace).Delete(f.ctx, "job", metav1.DeleteOptions{PropagationPolicy: new(metav1.DeletePropagationBackground)}))
		},
		"suspended":   func(f *fixture) { f.patchJob(`{"spec": {"suspend": true}}`) },
		"scaled down": func(f *fixture) { f.patchJob(`{"spec": {"parallelism": 4}}`) },
	} {
		s.run("nothing is expected of a Job that is "+name+" half-way", func(f *fixture) {
			f.start(patient)
			f.halfWay()
			change(f)
			f.wantNothingLeft()
		})
	}

	s.run("a Job that is scaled down and up again gets all its pods", func(f *fixture) {
		f.start(patient)
		lift := f.halfWay()
		f.patchJob(`{"spec": {"parallelism": 6}}`)
		f.waitMetric("makespan_expected_pods", 2)
		lift()
		f.patchJob(`{"spec": {"parallelism": 12}}`)
		if peak := f.wantAllBound(12).Peak; peak != 0.5 {
			f.Errorf("peak = %v, want 0.5", peak)
		}
		f.wantNothingLeft()
	})

	s.run("a Job that a quota blocks stops counting", func(f *fixture) {
		f.start("expectedPodsTimeout: 2s")
		f.addNodes(node("n", "16"))
		lift := f.limitPods(4)
		f.addJob(pod("job", "1"), 12)
		f.wantAllBound(4)
		f.wantNothingLeft()
		lift()
		f.wantAllBound(12)
	})

	s.run("a real sibling is trusted over the template", func(f *fixture) {
		f.start(patient)
		f.addNodes(testbed.NewNode("n", "8").Copies(3)...)
		_, err := f.Client.CoreV1().LimitRanges(namespace).Create(f.ctx, &v1.LimitRange{
			ObjectMeta: metav1.ObjectMeta{Name: "defaults"},
			Spec: v1.LimitRangeSpec{Limits: []v1.LimitRangeItem{{
				Type: v1.LimitTypeContainer, DefaultRequest: v1.ResourceList{v1.ResourceCPU: resource.MustParse("2")},
			}}},
		}, metav1.CreateOptions{})
		f.must(err)
		f.limitPods(1)
		bare := pod("job", "1")
		bare.Spec.Containers[0].Resources = v1.ResourceRequirements{}
		f.addJob(bare, 9)
		f.wantAllBound(1)
		f.wantText(f.event(f.anyPodOf("job"), "Planned"), "left room for 8 expected", "Peak cpu load 75.0%")
	})

	s.run("a rolling update leaves nothing expected", func(f *fixture) {
		f.addNodes(testbed.NewNode("n", "8").Copies(3)...)
		f.start(patient)
		f.must(f.CreateDeployment(f.ctx, pod("web", "1"), 12))
		f.wantAllBound(12)
		patch := `{"spec": {"template": {"metadata": {"annotations": {"restarted": "yes"}}}}}`
		_, err := f.Client.AppsV1().Deployments(namespace).Patch(f.ctx, "web", types.MergePatchType, []byte(patch), metav1.PatchOptions{})
		f.must(err)
		f.must(f.watch.Wait(f.ctx, func(c testbed.Counts) bool { return c.Deleted == 12 && c.Pods == 12 && c.Bound == 12 }))
		f.wantAllBound(12)
		f.wantNothingLeft()
	})

	s.run("replicas that must spread take their slots in an order that the filters accept", func(f *fixture) {
		for zone, count := range map[string]int{"a": 1, "b": 3, "c": 5} {
			f.addNodes(testbed.NewNode(zone, "16").Label("zone", zone).Copies(count)...)
		}
		f.start(patient)
		web := pod("web", "1")
		web.Spec.TopologySpreadConstraints = []v1.TopologySpreadConstraint{{
			MaxSkew: 1, TopologyKey: "zone", WhenUnsatisfiable: v1.DoNotSchedule,
			LabelSelector: &metav1.LabelSelector{MatchLabels: map[string]string{"app": "web"}},
		}}
		lift := f.limitPods(2)
		f.must(f.CreateDeployment(f.ctx, web, 30))
		f.wantAllBound(2)
		lift()
		f.wantAllBound(30)
		if inSlots := f.metric("makespan_pods_total", `outcome="expected"`); inSlots < 28 {
			f.Errorf("%v pods took a slot, want at least 28", inSlots)
		}
	})

	s.run("a StatefulSet that starts its pods in order leaves nothing expected", func(f *fixture) {
		f.addNodes(testbed.NewNode("n", "8").Copies(3)...)
		f.start(patient)
		labels := map[string]string{"app": "db"}
		_, err := f.Client.AppsV1().StatefulSets(namespace).Create(f.ctx, &appsv1.StatefulSet{
			ObjectMeta: metav1.ObjectMeta{Name: "db"},
			Spec: appsv1.StatefulSetSpec{
				Replicas: new(int32(3)),
				Selector: &metav1.LabelSelector{MatchLabels: labels},
				Template: v1.PodTemplateSpec{ObjectMeta: metav1.ObjectMeta{Labels: labels}, Spec: pod("db", "1").Spec},
			},
		}, metav1.CreateOptions{})
		f.must(err)
		f.wantAllBound(3)
		f.wantNothingLeft()
	})

	s.run("a new leader finishes a Job that the old one began", func(f *fixture) {
		replica := testbed.SchedulerOptions{MakespanArgs: patient, Config: "leaderElection: {leaderElect: true, retryPeriod: 500ms}"}
		f.startWith(replica)
		leader := f.scheduler
		lift := f.halfWay()
		f.startWith(replica)
		f.waitMetric("makespan_expected_pods", 8)
		f.must(leader.Signal(syscall.SIGTERM))
		lift()
		if peak := f.wantAllBound(12).Peak; peak != 0.5 {
			f.Errorf("peak = %v, want 0.5", peak)
		}
		f.wantNothingLeft()
	})

	s.run("with the option off nothing is expected", func(f *fixture) {
		f.start("expectedPods: false")
		f.wantNoForesight()
	})

	s.run("without access to Jobs and PodGroups it warns and works", func(f *fixture) {
		f.must(f.InstallPodGroups(f.ctx))
		f.startWith(testbed.SchedulerOptions{MakespanArgs: patient, Kubeconfig: f.upstreamsAccess()})
		f.must(f.scheduler.WaitLog(f.ctx, "Cannot read Jobs"))
		f.addPods(members("unreadable", 1)...)
		f.wantNoForesight()
		f.nodeOf("unreadable-0")
		f.wantText(f.scheduler.Log(), "Cannot read PodGroups")
	})
}

// wantNoForesight checks that a Job's pods are bound with no thought for those to come.
func (f *fixture) wantNoForesight() {
	f.addNodes(node("n", "16"))
	f.limitPods(2)
	f.addJob(pod("job", "1"), 12)
	f.must(f.watch.WaitBound(f.ctx, 2))
	if message := f.event(f.anyPodOf("job"), "Planned"); strings.Contains(message, "expected") {
		f.Errorf("the event speaks of expected pods: %s", message)
	}
	f.wantNothingLeft()
}

// upstreamsAccess returns a kubeconfig that may do what kube-scheduler may, and no more.
func (f *fixture) upstreamsAccess() string {
	const account = "plain"
	_, err := f.Client.CoreV1().ServiceAccounts(namespace).Create(f.ctx, &v1.ServiceAccount{ObjectMeta: metav1.ObjectMeta{Name: account}}, metav1.CreateOptions{})
	f.must(err)
	for i, role := range []string{"system:kube-scheduler", "system:volume-scheduler"} {
		_, err := f.Client.RbacV1().ClusterRoleBindings().Create(f.ctx, &rbacv1.ClusterRoleBinding{
			ObjectMeta: metav1.ObjectMeta{Name: fmt.Sprint(account, i)},
			Subjects:   []rbacv1.Subject{{Kind: rbacv1.ServiceAccountKind, Namespace: namespace, Name: account}},
			RoleRef:    rbacv1.RoleRef{APIGroup: rbacv1.GroupName, Kind: "ClusterRole", Name: role},
		}, metav1.CreateOptions{})
		f.must(err)
	}
	path, err := f.ServiceAccountKubeconfig(f.ctx, namespace, account)
	f.must(err)
	return path
}
