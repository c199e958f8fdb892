package chart

import (
	"context"
	"fmt"
	"net/http"
	"testing"

	v1 "k8s.io/api/core/v1"
	flowcontrolv1 "k8s.io/api/flowcontrol/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/clientcmd"
	rbacvalidation "k8s.io/component-helpers/auth/rbac/validation"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func wantLeastPrivilege(t *testing.T, r release) {
	t.Helper()
	rulesOf := func(name string) []rbacv1.PolicyRule {
		role, err := r.Client.RbacV1().ClusterRoles().Get(t.Context(), name, metav1.GetOptions{})
		check(t, err)
		return role.Rules
	}
	read := []string{"get", "list", "watch"}
	allowed := append(rulesOf("system:kube-scheduler"), rulesOf("system:volume-scheduler")...)
	allowed = append(allowed,
		rbacv1.PolicyRule{APIGroups: []string{"batch"}, Resources: []string{"jobs"}, Verbs: read},
		rbacv1.PolicyRule{APIGroups: []string{"resource.k8s.io"}, Resources: []string{"resourceclaimtemplates"}, Verbs: read},
		rbacv1.PolicyRule{APIGroups: []string{"scheduling.x-k8s.io"}, Resources: []string{"podgroups"}, Verbs: read})
	if covered, beyond := rbacvalidation.Covers(allowed, rulesOf(r.name+"."+r.namespace)); !covered {
		t.Errorf("the role also grants %v", beyond)
	}
}

// wantEveryWriteAllowed makes the scheduler do the writes that a plain pod does not need.
func wantEveryWriteAllowed(t *testing.T, c *cluster) {
	t.Helper()
	check(t, c.CreateNodes(t.Context(), testbed.NewNode("small", "1").Obj()))
	onSmall := func(name string) testbed.PodBuilder {
		return testbed.NewPod(name, "1").RequireNodeLabel(v1.LabelHostname, "small")
	}
	c.wantBound(t, onSmall("victim").Obj())
	c.wantBound(t, onSmall("preemptor").Priority(10).Obj())

	c.apply(t, decode(t, readFile(t, "testdata/claims.yaml")))
	c.waitBound(t, "default/with-device")
	c.waitBound(t, "default/with-extended-resource")
	// No controller here completes a volume's binding, so that pod stays pending.
	c.wantNothingForbidden(t, "200 delete pods", "200 patch pods/status", "200 update persistentvolumeclaims",
		"200 update resourceclaims", "200 update resourceclaims/status", "201 create resourceclaims")
	check(t, c.DeletePod(t.Context(), "default", "with-volume"))
}

func wantProbesOpen(t *testing.T, r release, replica *testbed.Scheduler) {
	t.Helper()
	container := r.deployment(t).Spec.Template.Spec.Containers[0]
	for path, want := range map[string]int{
		container.StartupProbe.HTTPGet.Path:   http.StatusOK,
		container.LivenessProbe.HTTPGet.Path:  http.StatusOK,
		container.ReadinessProbe.HTTPGet.Path: http.StatusOK,
		"/metrics":                            http.StatusForbidden,
	} {
		if got, _ := get(t, rest.AnonymousClientConfig(r.Config), replica.URL+path); got != want {
			t.Errorf("%s answers %d, want %d", path, got, want)
		}
	}
}

func wantRenewalsPrioritised(t *testing.T, r release) {
	t.Helper()
	level, err := r.Client.FlowcontrolV1().PriorityLevelConfigurations().Get(t.Context(), "leader-election", metav1.GetOptions{})
	check(t, err)
	account, err := clientcmd.BuildConfigFromFlags("", r.replicaOptions(t).Kubeconfig)
	check(t, err)
	eventually(t, func(context.Context) error {
		_, header := get(t, account, account.Host+"/apis/coordination.k8s.io/v1/namespaces/"+r.namespace+"/leases/"+r.name)
		if got := header.Get(flowcontrolv1.ResponseHeaderMatchedPriorityLevelConfigurationUID); got != string(level.UID) {
			return fmt.Errorf("the request had priority level %q, want %q", got, level.UID)
		}
		return nil
	})
}

func get(t *testing.T, as *rest.Config, url string) (status int, header http.Header) {
	t.Helper()
	client, err := rest.HTTPClientFor(as)
	check(t, err)
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, http.NoBody)
	check(t, err)
	response, err := client.Do(request)
	check(t, err)
	check(t, response.Body.Close())
	return response.StatusCode, response.Header
}
