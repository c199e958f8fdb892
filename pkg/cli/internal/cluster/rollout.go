package cluster

import (
	"slices"
	"strconv"
	"strings"

	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	"k8s.io/apimachinery/pkg/util/sets"
	"k8s.io/utils/ptr"

	"github.com/makespan-scheduler/makespan/internal/manifest"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
)

// finishRollouts takes the workloads that the files have edited to the end of their
// rollout, when the old pods have gone. It returns those.
func (b *builder) finishRollouts(owners owners) sets.Set[*v1.Pod] {
	replaced := sets.New[*v1.Pod]()
	for _, object := range b.Files {
		key := manifest.KeyOf(object)
		if !b.isEdited(object, owners) {
			continue
		}
		var kept, gone []*v1.Pod
		for _, pod := range owners.pods[key] {
			if isBelowPartition(object, pod) {
				kept = append(kept, pod)
			} else {
				gone = append(gone, pod)
			}
		}
		old := terminal.Count(len(gone), "old pod")
		if job, isJob := object.(*batchv1.Job); isJob {
			job.Status = batchv1.JobStatus{}
			b.warnf("%s has a new template, which a Job cannot be given: the plan is for deleting it, with its %s, and creating it again", key, old)
		} else if len(gone) > 0 {
			b.warnf("%s has a new template: the plan is for the end of the rollout, without its %s", key, old)
		}
		for _, pod := range gone {
			replaced.Insert(pod)
			delete(b.byKey, manifest.KeyOf(pod))
		}
		owners.pods[key] = kept
	}
	b.pods = slices.DeleteFunc(b.pods, replaced.Has)
	return replaced
}

// holdTemplate gives a paused Deployment the template that is in use, since it only scales the ReplicaSet that it has.
func (b *builder) holdTemplate(deployment *appsv1.Deployment, owners owners) {
	key := manifest.KeyOf(deployment)
	inUse := owners.templatesInUse(key)
	if before := b.before[key]; len(inUse) == 0 && before != nil {
		inUse = append(inUse, templateOf(before))
	}
	if isNewTemplate(&deployment.Spec.Template, inUse) {
		deployment.Spec.Template = *inUse[len(inUse)-1].DeepCopy()
		b.warnf("%s is paused, so its new template is not planned; set spec.paused to false to plan it", key)
	}
}

// isBelowPartition reports whether a StatefulSet keeps a pod out of its rollout.
func isBelowPartition(object manifest.Object, pod *v1.Pod) bool {
	set, ok := object.(*appsv1.StatefulSet)
	if !ok || set.Spec.UpdateStrategy.RollingUpdate == nil {
		return false
	}
	ordinal, err := strconv.Atoi(strings.TrimPrefix(pod.Name, set.Name+"-"))
	if set.Spec.Ordinals != nil {
		ordinal -= int(set.Spec.Ordinals.Start)
	}
	return err == nil && ordinal < int(ptr.Deref(set.Spec.UpdateStrategy.RollingUpdate.Partition, 0))
}

// rollingTemplate returns an object's template if a change to it replaces the pods, or nil.
func rollingTemplate(object manifest.Object) *v1.PodTemplateSpec {
	switch o := object.(type) {
	case *appsv1.Deployment:
		if o.Spec.Paused {
			return nil
		}
	case *appsv1.StatefulSet:
		if o.Spec.UpdateStrategy.Type == appsv1.OnDeleteStatefulSetStrategyType {
			return nil
		}
	case *appsv1.DaemonSet:
		if o.Spec.UpdateStrategy.Type == appsv1.OnDeleteDaemonSetStrategyType {
			return nil
		}
	}
	return templateOf(object)
}

// templateOf leaves out ReplicaSets and ReplicationControllers, which never replace a pod for its template.
func templateOf(object manifest.Object) *v1.PodTemplateSpec {
	switch o := object.(type) {
	case *appsv1.Deployment:
		return &o.Spec.Template
	case *appsv1.StatefulSet:
		return &o.Spec.Template
	case *appsv1.DaemonSet:
		return &o.Spec.Template
	case *batchv1.Job:
		return &o.Spec.Template
	}
	return nil
}

// isEdited reports whether a workload has a template that its controller has yet to
// see. It goes by the best evidence that the input has: the object that this one
// replaces, else its ReplicaSets, else its pods.
func (b *builder) isEdited(object manifest.Object, owners owners) bool {
	template := rollingTemplate(object)
	if template == nil {
		return false
	}
	key := manifest.KeyOf(object)
	if before := b.before[key]; before != nil {
		return !isSameTemplate(templateOf(before), template)
	}
	if len(owners.replicaSets[key]) > 0 {
		return isNewTemplate(template, owners.templatesInUse(key))
	}
	pods := owners.pods[key]
	return len(pods) > 0 && !slices.ContainsFunc(pods, func(pod *v1.Pod) bool { return mayComeFrom(pod, &template.Spec, b.written.Has(key)) })
}

// isNewTemplate reports whether some templates are in use, and this is none of them.
func isNewTemplate(template *v1.PodTemplateSpec, inUse []*v1.PodTemplateSpec) bool {
	return len(inUse) > 0 && !slices.ContainsFunc(inUse, func(live *v1.PodTemplateSpec) bool { return isSameTemplate(live, template) })
}

// isSameTemplate overlooks labels and annotations that only the live template has,
// such as those of a ReplicaSet or of kubectl rollout restart.
func isSameTemplate(live, file *v1.PodTemplateSpec) bool {
	return equality.Semantic.DeepDerivative(file.ObjectMeta, live.ObjectMeta) && equality.Semantic.DeepEqual(file.Spec, live.Spec)
}
