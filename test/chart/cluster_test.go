package chart

import (
	"context"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime/schema"
	auditv1 "k8s.io/apiserver/pkg/apis/audit/v1"
	"k8s.io/client-go/discovery"
	"k8s.io/client-go/dynamic"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// cluster is a sandbox that audits the requests of service accounts.
type cluster struct {
	*testbed.Cluster
	dynamic  dynamic.Interface
	pods     *testbed.PodWatch
	auditLog string
}

func startCluster(t *testing.T, options testbed.Options) *cluster {
	t.Helper()
	c := &cluster{auditLog: filepath.Join(t.TempDir(), "audit.log")}
	policy, err := filepath.Abs("testdata/audit-policy.yaml")
	check(t, err)
	options.APIServerArgs = append(options.APIServerArgs, "--audit-policy-file="+policy, "--audit-log-path="+c.auditLog)
	c.Cluster = testbed.StartForTest(t, options)
	c.dynamic, err = dynamic.NewForConfig(c.Config)
	check(t, err)
	c.pods, err = c.WatchPods(testbed.Context(t))
	check(t, err)
	check(t, c.CreateNodes(t.Context(), testbed.NewNode("node", "16").Label(v1.LabelOSStable, "linux").Copies(3)...))
	return c
}

func (c *cluster) apply(t *testing.T, all objects) {
	t.Helper()
	check(t, c.Apply(testbed.Context(t), all...))
}

func (c *cluster) createNamespace(t *testing.T, namespace metav1.ObjectMeta) {
	t.Helper()
	_, err := c.Client.CoreV1().Namespaces().Create(t.Context(), &v1.Namespace{ObjectMeta: namespace}, metav1.CreateOptions{})
	check(t, err)
}

// waitBound returns the pod once it has a node.
func (c *cluster) waitBound(t *testing.T, key string) *v1.Pod {
	t.Helper()
	pod, err := c.pods.WaitPod(testbed.Context(t), key, testbed.IsBound)
	check(t, err)
	return pod
}

// wantBound creates a pod and waits until it has a node.
func (c *cluster) wantBound(t *testing.T, pod *v1.Pod) *v1.Pod {
	t.Helper()
	check(t, c.CreatePods(t.Context(), pod))
	return c.waitBound(t, testbed.Key(pod))
}

// objectsNamed lists the objects of every kind whose name holds the text. Events expire by themselves.
func (c *cluster) objectsNamed(t *testing.T, text string) []string {
	t.Helper()
	lists, err := c.Client.Discovery().ServerPreferredResources()
	check(t, err)
	resources, err := discovery.GroupVersionResources(discovery.FilteredBy(discovery.SupportsAllVerbs{Verbs: []string{"list", "delete"}}, lists))
	check(t, err)
	var found []string
	for resource := range resources {
		if resource.Resource == "events" || resource.GroupResource() == (schema.GroupResource{Resource: "namespaces"}) {
			continue
		}
		list, err := c.dynamic.Resource(resource).List(t.Context(), metav1.ListOptions{})
		check(t, err)
		for _, object := range list.Items {
			if strings.Contains(object.GetName(), text) {
				found = append(found, object.GetKind()+" "+testbed.Key(&object))
			}
		}
	}
	slices.Sort(found)
	return found
}

// requests returns what service accounts have asked for, each as "CODE VERB RESOURCE".
func (c *cluster) requests(t *testing.T) []string {
	t.Helper()
	var requests []string
	for line := range strings.Lines(readFile(t, c.auditLog)) {
		if !strings.HasSuffix(line, "\n") {
			break // It is being written.
		}
		var event auditv1.Event
		check(t, json.Unmarshal([]byte(line), &event))
		target := event.RequestURI
		if ref := event.ObjectRef; ref != nil {
			target = strings.TrimSuffix(ref.Resource+"/"+ref.Subresource, "/")
		}
		requests = append(requests, fmt.Sprint(event.ResponseStatus.Code, " ", event.Verb, " ", target))
	}
	slices.Sort(requests)
	return slices.Compact(requests)
}

// wantNothingForbidden also wants to have seen the given requests, so that an empty log cannot pass.
func (c *cluster) wantNothingForbidden(t *testing.T, seen ...string) {
	t.Helper()
	eventually(t, func(context.Context) error {
		requests := c.requests(t)
		for _, request := range requests {
			if strings.HasPrefix(request, "403 ") {
				t.Fatalf("a request was forbidden: %s", request)
			}
		}
		for _, want := range seen {
			if !slices.Contains(requests, want) {
				return fmt.Errorf("%q is not among %q", want, requests)
			}
		}
		return nil
	})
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
