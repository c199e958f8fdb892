package cluster

import (
	"slices"
	"strings"

	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/util/sets"
	"k8s.io/utils/ptr"

	"github.com/makespan-scheduler/makespan/internal/manifest"
	"github.com/makespan-scheduler/makespan/internal/workload"
)

// owners says which pods and ReplicaSets belong to which workload. It goes by
// names, since files that people edit have no UIDs to rely on.
type owners struct {
	// pods has a Deployment's pods both under it and under their ReplicaSet.
	pods        map[manifest.Key][]*v1.Pod
	replicaSets map[manifest.Key][]*appsv1.ReplicaSet
	// orphans is the pods without a controller, by namespace.
	orphans map[string][]*v1.Pod
	// running is the controllers of the Jobs that are under way.
	running sets.Set[manifest.Key]
}

// controllerOf returns the key of object's controller, and the zero key if it has none.
func controllerOf(object metav1.Object) manifest.Key {
	owner := metav1.GetControllerOfNoCopy(object)
	if owner == nil {
		return manifest.Key{}
	}
	kind := schema.FromAPIVersionAndKind(owner.APIVersion, owner.Kind).GroupKind()
	if slices.Contains([]string{appsv1.GroupName, batchv1.GroupName}, kind.Group) {
		// Any other group stays in the key: Volcano has a Job of its own, and OpenKruise a StatefulSet.
		kind.Group = ""
	}
	return manifest.Key{Kind: kind.String(), Namespace: object.GetNamespace(), Name: owner.Name}
}

func (b *builder) findOwners() owners {
	o := owners{map[manifest.Key][]*v1.Pod{}, map[manifest.Key][]*appsv1.ReplicaSet{}, map[string][]*v1.Pod{}, sets.New[manifest.Key]()}
	for _, job := range manifest.All[*batchv1.Job](b.objects) {
		if workload.WhyStopped(job) == "" {
			o.running.Insert(controllerOf(job))
		}
	}
	for _, set := range manifest.All[*appsv1.ReplicaSet](b.objects) {
		owner := controllerOf(set)
		o.replicaSets[owner] = append(o.replicaSets[owner], set)
	}
	for _, pod := range b.pods {
		owner := controllerOf(pod)
		if owner.Kind == "" {
			o.orphans[pod.Namespace] = append(o.orphans[pod.Namespace], pod)
			continue
		}
		o.pods[owner] = append(o.pods[owner], pod)
		if owner.Kind == "ReplicaSet" {
			deployment := b.deploymentOf(owner)
			o.pods[deployment] = append(o.pods[deployment], pod)
		}
	}
	return o
}

// deploymentOf falls back on the name of a ReplicaSet that is not in the input,
// which is the Deployment's and a hash.
func (b *builder) deploymentOf(replicaSet manifest.Key) manifest.Key {
	if set := b.byKey[replicaSet]; set != nil {
		return controllerOf(set)
	}
	end := max(strings.LastIndex(replicaSet.Name, "-"), 0)
	return manifest.Key{Kind: "Deployment", Namespace: replicaSet.Namespace, Name: replicaSet.Name[:end]}
}

// podsOf returns a workload's pods, with the orphans that its controller would adopt.
func (o owners) podsOf(key manifest.Key, w workload.Workload) []*v1.Pod {
	pods := slices.Clip(o.pods[key])
	if selector, err := metav1.LabelSelectorAsSelector(w.Selector()); err == nil && w.Selector() != nil && !selector.Empty() {
		for _, pod := range o.orphans[key.Namespace] {
			if selector.Matches(labels.Set(pod.Labels)) {
				pods = append(pods, pod)
			}
		}
	}
	return pods
}

// templatesInUse leaves out the ReplicaSets without replicas. Those are history, which an edit may go back to.
func (o owners) templatesInUse(deployment manifest.Key) (templates []*v1.PodTemplateSpec) {
	for _, set := range o.replicaSets[deployment] {
		if ptr.Deref(set.Spec.Replicas, 1) != 0 {
			templates = append(templates, &set.Spec.Template)
		}
	}
	return templates
}

// currentHash is the pod-template-hash of the pods that a Deployment would create now.
func (o owners) currentHash(deployment *appsv1.Deployment) string {
	for _, set := range o.replicaSets[manifest.KeyOf(deployment)] {
		if hash := set.Spec.Template.Labels[appsv1.DefaultDeploymentUniqueLabelKey]; hash != "" && isSameTemplate(&set.Spec.Template, &deployment.Spec.Template) {
			return hash
		}
	}
	return "new"
}
