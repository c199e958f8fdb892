package chart

import (
	"context"
	"fmt"
	"testing"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const annotation = "makespan.scheduler/enabled"

// podIn starts a pod that names no scheduler.
func podIn(namespace string) testbed.PodBuilder {
	return testbed.NewPod("probe", "1").Scheduler("").Namespace(namespace)
}

func ownedBy(kind string, pod testbed.PodBuilder) testbed.PodBuilder {
	pod.Obj().OwnerReferences = []metav1.OwnerReference{{APIVersion: "apps/v1", Kind: kind, Name: "owner", UID: "1", Controller: new(true)}}
	return pod
}

// admit returns the scheduler that admission gives a pod, without storing the pod.
func (c *cluster) admit(ctx context.Context, pod *v1.Pod) (string, error) {
	admitted, err := c.Client.CoreV1().Pods(pod.Namespace).Create(ctx, pod, metav1.CreateOptions{DryRun: []string{metav1.DryRunAll}})
	if err != nil {
		return "", err
	}
	return admitted.Spec.SchedulerName, nil
}

// waitAdmitted waits for admission, which reads caches, to give a pod the scheduler.
func (c *cluster) waitAdmitted(t *testing.T, pod *v1.Pod, want string) {
	t.Helper()
	eventually(t, func(ctx context.Context) error {
		got, err := c.admit(ctx, pod)
		if err == nil && got != want {
			return fmt.Errorf("pod %s goes to %s, want %s", testbed.Key(pod), got, want)
		}
		return err
	})
}

func (r release) ownPod(t *testing.T, namespace string) *v1.Pod {
	t.Helper()
	template := r.deployment(t).Spec.Template
	template.Name, template.Namespace = "probe", namespace
	return &v1.Pod{ObjectMeta: template.ObjectMeta, Spec: template.Spec}
}

func wantOptInRules(t *testing.T, r release, ours string) {
	t.Helper()
	const theirs = v1.DefaultSchedulerName
	patch := fmt.Appendf(nil, `{"metadata": {"annotations": {%q: "true"}}}`, annotation)
	_, err := r.Client.CoreV1().Namespaces().Patch(t.Context(), "kube-system", types.MergePatchType, patch, metav1.PatchOptions{})
	check(t, err)
	r.createNamespace(t, metav1.ObjectMeta{Name: "out", Annotations: map[string]string{annotation: "false"}})
	r.createNamespace(t, metav1.ObjectMeta{Name: "in", Annotations: map[string]string{annotation: "TRUE"}})
	r.waitAdmitted(t, podIn("in").Obj(), ours)

	for name, test := range map[string]struct {
		pod  *v1.Pod
		want string
	}{
		"a pod without annotations is left alone":     {podIn("default").Obj(), theirs},
		"another annotation changes nothing":          {podIn("default").Annotation("other", "true").Obj(), theirs},
		"a pod opts in":                               {podIn("default").Annotation(annotation, "true").Obj(), ours},
		"in any letter case":                          {podIn("default").Annotation(annotation, "tRuE").Obj(), ours},
		"another value does not opt in":               {podIn("default").Annotation(annotation, "yes").Obj(), theirs},
		"another value does not opt out":              {podIn("in").Annotation(annotation, "no").Obj(), ours},
		"a namespace that says false is left alone":   {podIn("out").Obj(), theirs},
		"true on a pod beats its namespace":           {podIn("out").Annotation(annotation, "true").Obj(), ours},
		"false on a pod beats its namespace":          {podIn("in").Annotation(annotation, "false").Obj(), theirs},
		"so does False":                               {podIn("in").Annotation(annotation, "False").Obj(), theirs},
		"a pod that names another scheduler keeps it": {podIn("in").Annotation(annotation, "true").Scheduler("other").Obj(), "other"},
		"a pod that names a node is left alone":       {podIn("in").Annotation(annotation, "true").BoundTo("node-0").Obj(), theirs},
		"a DaemonSet's pod is left alone":             {ownedBy("DaemonSet", podIn("in").Annotation(annotation, "true")).Obj(), theirs},
		"a ReplicaSet's pod is taken":                 {ownedBy("ReplicaSet", podIn("in")).Obj(), ours},
		"kube-system is left alone":                   {podIn("kube-system").Annotation(annotation, "true").Obj(), theirs},
		"the scheduler's own pod is left alone":       {r.ownPod(t, "in"), theirs},
	} {
		if got, err := r.admit(t.Context(), test.pod); got != test.want {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, test.want)
		}
	}
}

// wantABrokenPolicyToFailOpen leaves the policy with an expression that fails for every pod.
func wantABrokenPolicyToFailOpen(t *testing.T, r release) {
	t.Helper()
	const patch = `[{"op": "replace", "path": "/spec/variables/0/expression", "value": "object.metadata.annotations['absent']"}]`
	name := r.deployment(t).Name + "." + r.namespace
	_, err := r.Client.AdmissionregistrationV1().MutatingAdmissionPolicies().Patch(t.Context(), name, types.JSONPatchType, []byte(patch), metav1.PatchOptions{})
	check(t, err)
	r.waitAdmitted(t, podIn("in").Obj(), v1.DefaultSchedulerName)
	r.wantBound(t, testbed.NewPod("despite-the-policy", "1").Scheduler("").Obj())
}
