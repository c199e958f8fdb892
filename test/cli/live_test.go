package cli

import (
	"context"
	"fmt"
	"testing"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	v1 "k8s.io/api/core/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/client-go/tools/clientcmd"
	"sigs.k8s.io/yaml"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func TestAUserWhoMayOnlyListNodesAndPodsGetsAPlanOfEveryPage(t *testing.T) {
	cluster, ctx := testbed.StartForTest(t, testbed.Options{}), testbed.Context(t)
	must(t, cluster.CreateNodes(ctx, testbed.NewNode("n", "16").Copies(8)...))
	const morePodsThanAPage = 520
	must(t, cluster.CreatePodsInParallel(ctx, testbed.NewPod("web", "100m").Scheduler("").Copies(morePodsThanAPage)...))

	name := metav1.ObjectMeta{Name: "viewer"}
	_, err := cluster.Client.RbacV1().ClusterRoles().Create(ctx, &rbacv1.ClusterRole{
		ObjectMeta: name, Rules: []rbacv1.PolicyRule{{APIGroups: []string{""}, Resources: []string{"nodes", "pods"}, Verbs: []string{"list"}}},
	}, metav1.CreateOptions{})
	must(t, err)
	_, err = cluster.Client.RbacV1().ClusterRoleBindings().Create(ctx, &rbacv1.ClusterRoleBinding{
		ObjectMeta: name, RoleRef: rbacv1.RoleRef{Kind: "ClusterRole", Name: name.Name}, Subjects: []rbacv1.Subject{{Kind: "User", Name: name.Name}},
	}, metav1.CreateOptions{})
	must(t, err)

	if got, warnings := plan(t, cluster.Kubeconfig, ""); len(got.Placements) != morePodsThanAPage || warnings != "" {
		t.Errorf("the administrator got %d placements and the warnings %q", len(got.Placements), warnings)
	}
	got, warnings := plan(t, cluster.Kubeconfig, "", "--as", name.Name)
	if len(got.Placements) != morePodsThanAPage || got.Peak != 6.5/16 {
		t.Errorf("placed %d at a peak of %v", len(got.Placements), got.Peak)
	}
	mustSay(t, warnings, "may not list: namespaces, services")
	if after, err := cluster.Outcome(ctx); err != nil || after.Load["n-0"] != 0 {
		t.Errorf("the cluster changed: %+v, %v", after, err)
	}
}

func TestPlansLeaveRoomForThePodsThatALiveJobWants(t *testing.T) {
	cluster, ctx := testbed.StartForTest(t, testbed.Options{}), testbed.Context(t)
	must(t, cluster.CreateNodes(ctx, testbed.NewNode("big", "16").Label("disk", "ssd").Obj(), testbed.NewNode("small", "4").Obj()))
	must(t, cluster.CreatePods(ctx, testbed.NewPod("web", "2").Obj()))
	must(t, cluster.CreateJobs(ctx, testbed.NewJob(testbed.NewPod("train", "8").RequireNodeLabel("disk", "ssd").Obj(), 100_000)))

	got, _ := plan(t, cluster.Kubeconfig, "", "--compare")
	if fmt.Sprint(got.Placements, got.Expected) != "[{default/web small}] [{Job default/train 100000 2}]" || got.Peak != 1 {
		t.Errorf("got %+v", got)
	}
	if theirs := got.KubeScheduler; theirs.Expected[0].WithRoom != 1 {
		t.Errorf("kube-scheduler: %+v", theirs)
	}
	explanation, _ := run(t, cluster.Kubeconfig, "", "explain", "web")
	mustSay(t, explanation, "Expected pods shaped this choice: without them, the pod would go to big.")
}

func TestPodGroupsAreReadWhereTheyAreServed(t *testing.T) {
	cluster, ctx := testbed.StartForTest(t, testbed.Options{}), testbed.Context(t)
	create := func(path, object string) error {
		return cluster.Client.Discovery().RESTClient().Post().AbsPath(path).SetHeader("Content-Type", "application/yaml").Body([]byte(object)).Do(ctx).Error()
	}
	must(t, create("/apis/apiextensions.k8s.io/v1/customresourcedefinitions", `{apiVersion: apiextensions.k8s.io/v1, kind: CustomResourceDefinition,
  metadata: {name: podgroups.scheduling.x-k8s.io}, spec: {group: scheduling.x-k8s.io, scope: Namespaced, names: {plural: podgroups, kind: PodGroup},
  versions: [{name: v1alpha1, served: true, storage: true, schema: {openAPIV3Schema: {type: object, x-kubernetes-preserve-unknown-fields: true}}}]}}`))
	must(t, wait.PollUntilContextCancel(ctx, 100*time.Millisecond, true, func(context.Context) (bool, error) {
		err := create("/apis/scheduling.x-k8s.io/v1alpha1/namespaces/default/podgroups",
			"{apiVersion: scheduling.x-k8s.io/v1alpha1, kind: PodGroup, metadata: {name: g}, spec: {minMember: 3}}")
		if apierrors.IsNotFound(err) {
			return false, nil
		}
		return true, err
	}))
	must(t, cluster.CreateNodes(ctx, testbed.NewNode("n", "2").Obj()))
	must(t, cluster.CreatePods(ctx, testbed.NewPod("member", "1").Label("scheduling.x-k8s.io/pod-group", "g").Copies(3)...))

	if got, warnings := plan(t, cluster.Kubeconfig, ""); len(got.Unplaced) != 3 || warnings != "" {
		t.Errorf("got %+v\n%s", got, warnings)
	}
}

func TestANewNodeGetsThePodsOfTheClustersDaemonSets(t *testing.T) {
	cluster, ctx := testbed.StartForTest(t, testbed.Options{}), testbed.Context(t)
	must(t, cluster.CreateNodes(ctx, testbed.NewNode("old", "8").Obj()))
	const agent = `{apiVersion: apps/v1, kind: DaemonSet, metadata: {name: agent}, spec: {selector: {matchLabels: {app: agent}},
  template: {metadata: {labels: {app: agent}}, spec: {containers: [{name: c, image: agent}]}}}}`
	var set appsv1.DaemonSet
	must(t, yaml.Unmarshal([]byte(agent), &set))
	_, err := cluster.Client.AppsV1().DaemonSets("default").Create(ctx, &set, metav1.CreateOptions{})
	must(t, err)

	got, notes := plan(t, cluster.Kubeconfig, "{apiVersion: v1, kind: Node, metadata: {name: new}, status: {capacity: {cpu: 8, pods: 9}}}", "-f", "-", "--live")
	if fmt.Sprint(got.Placements) != "[{default/agent-new new}]" {
		t.Errorf("got %+v\n%s", got, notes)
	}
	text, _ := run(t, cluster.Kubeconfig, "{apiVersion: kafka.strimzi.io/v1beta2, kind: Kafka, metadata: {name: k}}", "plan", "-f", "-")
	mustSay(t, text, "Skipped Kafka.kafka.strimzi.io")
}

func TestFilesAreAppliedOnTopOfTheCluster(t *testing.T) {
	cluster, ctx := testbed.StartForTest(t, testbed.Options{Controllers: true}), testbed.Context(t)
	must(t, cluster.CreateNodes(ctx, testbed.NewNode("n", "8").Obj()))
	_, err := cluster.Client.CoreV1().Namespaces().Create(ctx, &v1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: "shop"}}, metav1.CreateOptions{})
	must(t, err)
	kubeconfig, err := clientcmd.LoadFromFile(cluster.Kubeconfig)
	must(t, err)
	kubeconfig.Contexts[kubeconfig.CurrentContext].Namespace = "shop"
	inShop := t.TempDir() + "/kubeconfig"
	must(t, clientcmd.WriteToFile(*kubeconfig, inShop))

	web := func(replicas, cpu string) string {
		return fmt.Sprintf(`{apiVersion: apps/v1, kind: Deployment, metadata: {name: web}, spec: {replicas: %s, selector: {matchLabels: {app: web}},
  template: {metadata: {labels: {app: web}}, spec: {containers: [{name: c, image: web, resources: {limits: {cpu: %s}}}]}}}}`, replicas, cpu)
	}
	var deployment appsv1.Deployment
	must(t, yaml.Unmarshal([]byte(web("3", "1")), &deployment))
	pods, err := cluster.WatchPods(ctx)
	must(t, err)
	_, err = cluster.Client.AppsV1().Deployments("shop").Create(ctx, &deployment, metav1.CreateOptions{})
	must(t, err)
	must(t, pods.Wait(ctx, func(c testbed.Counts) bool { return c.Pods == 3 }))

	for name, test := range map[string]struct {
		file       string
		pods, cpus int
	}{
		"the same Deployment adds nothing":     {web("3", "1"), 3, 3},
		"more replicas add the difference":     {web("5", "1"), 5, 5},
		"a new template replaces the old pods": {web("null", "2"), 3, 6},
	} {
		t.Run(name, func(t *testing.T) {
			got, notes := plan(t, inShop, test.file, "-f", "-")
			if len(got.Placements) != test.pods || got.Peak != float64(test.cpus)/8 || len(got.Unplaced)+len(got.Expected) > 0 {
				t.Errorf("got %+v\n%s", got, notes)
			}
			mustSay(t, notes, "on top of the cluster")
		})
	}
}
