package scenario

import (
	"encoding/json"
	"io"
	"slices"

	appsv1 "k8s.io/api/apps/v1"
	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/kubernetes/scheme"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

var replicaSetKind = appsv1.SchemeGroupVersion.WithKind("ReplicaSet")

// WriteList writes the scenario as a v1 List in JSON, as a dump of its cluster would have it.
func (s *Scenario) WriteList(w io.Writer) error {
	var items []runtime.Object
	for _, object := range s.Others {
		kinds, _, err := scheme.Scheme.ObjectKinds(object)
		if err != nil {
			return err
		}
		object = object.DeepCopyObject()
		object.GetObjectKind().SetGroupVersionKind(kinds[0])
		items = append(items, object)
	}
	for _, node := range s.Nodes {
		items = append(items, node)
	}
	sets := map[string]*appsv1.ReplicaSet{}
	for _, pod := range slices.Concat(s.Running, s.Backlog, s.Pending) {
		if app := pod.Labels[testbed.AppLabel]; s.Replicated && app != "" {
			if sets[app] == nil {
				sets[app] = emptySetFor(app, pod)
				items = append(items, sets[app])
			}
			pod = adopt(sets[app], pod)
		}
		items = append(items, pod)
	}
	return json.NewEncoder(w).Encode(map[string]any{"apiVersion": "v1", "kind": "List", "items": items})
}

func emptySetFor(app string, pod *v1.Pod) *appsv1.ReplicaSet {
	template := v1.PodTemplateSpec{ObjectMeta: metav1.ObjectMeta{Labels: pod.Labels, Annotations: pod.Annotations}, Spec: pod.Spec}
	template.Spec.NodeName, template.Spec.SchedulerName = "", testbed.SchedulerName
	set := &appsv1.ReplicaSet{
		ObjectMeta: metav1.ObjectMeta{Name: app, Namespace: pod.Namespace, UID: types.UID("set-" + app)},
		Spec:       appsv1.ReplicaSetSpec{Replicas: new(int32), Selector: &metav1.LabelSelector{MatchLabels: pod.Labels}, Template: template},
	}
	set.SetGroupVersionKind(replicaSetKind)
	return set
}

// adopt grows the set by a copy of the pod, which has opted in and is ready if it has a node.
func adopt(set *appsv1.ReplicaSet, pod *v1.Pod) *v1.Pod {
	*set.Spec.Replicas++
	pod = pod.DeepCopy()
	pod.OwnerReferences = []metav1.OwnerReference{*metav1.NewControllerRef(set, replicaSetKind)}
	pod.Spec.SchedulerName = testbed.SchedulerName
	if testbed.IsBound(pod) {
		pod.Status = v1.PodStatus{Phase: v1.PodRunning, Conditions: []v1.PodCondition{{Type: v1.PodReady, Status: v1.ConditionTrue}}}
	}
	return pod
}
