// Package workload says which pods a Job, ReplicaSet, Deployment or StatefulSet
// is going to create. It follows upstream's controllers, does no I/O and never
// changes the objects that it is given.
package workload

import (
	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/utils/ptr"
)

// Workload is an object that creates pods. A Deployment does so through a
// ReplicaSet: see ReplicaSetOf.
type Workload struct {
	// Object is a *batchv1.Job, *appsv1.ReplicaSet or *appsv1.StatefulSet.
	metav1.Object
	kind     schema.GroupVersionKind
	template *v1.PodTemplateSpec
	selector *metav1.LabelSelector
}

// New returns object as a workload, and false if it is of another kind.
func New(object any) (Workload, bool) {
	switch o := object.(type) {
	case *batchv1.Job:
		return Workload{o, batchv1.SchemeGroupVersion.WithKind("Job"), &o.Spec.Template, o.Spec.Selector}, true
	case *appsv1.ReplicaSet:
		return Workload{o, appsv1.SchemeGroupVersion.WithKind("ReplicaSet"), &o.Spec.Template, o.Spec.Selector}, true
	case *appsv1.StatefulSet:
		return Workload{o, appsv1.SchemeGroupVersion.WithKind("StatefulSet"), &o.Spec.Template, o.Spec.Selector}, true
	}
	return Workload{}, false
}

// Kind is "Job", "ReplicaSet" or "StatefulSet".
func (w Workload) Kind() string { return w.kind.Kind }

// Spec is the pod template as written. It is shared: do not change it.
func (w Workload) Spec() *v1.PodTemplateSpec { return w.template }

// Selector matches the workload's pods. It is nil for a Job that no API server has seen.
func (w Workload) Selector() *metav1.LabelSelector { return w.selector }

// Missing is how many more pods the workload needs to reach its size.
func (w Workload) Missing(have Tally) int {
	if w.GetDeletionTimestamp() != nil {
		return 0
	}
	missing := 0
	switch o := w.Object.(type) {
	case *batchv1.Job:
		missing = missingFromJob(o, have)
	case *appsv1.ReplicaSet:
		missing = int(ptr.Deref(o.Spec.Replicas, 1)) - have.Active
	case *appsv1.StatefulSet:
		// A terminating pod still holds its name.
		missing = int(ptr.Deref(o.Spec.Replicas, 1)) - have.Active - have.Terminating
	}
	return max(missing, 0)
}

// Wanted is how many of the Missing pods the controller creates without waiting
// for others to start. The two differ only for an OrderedReady StatefulSet.
func (w Workload) Wanted(have Tally) int {
	missing := w.Missing(have)
	set, ok := w.Object.(*appsv1.StatefulSet)
	if !ok || set.Spec.PodManagementPolicy == appsv1.ParallelPodManagement {
		return missing
	}
	if have.Ready < have.Active || have.Terminating > 0 {
		return 0
	}
	return min(missing, 1)
}

func missingFromJob(job *batchv1.Job, have Tally) int {
	if isStopped(job) {
		return 0
	}
	// Either count can lag: the status behind the pods, and the pods once they are collected.
	succeeded := int(job.Status.Succeeded)
	if uncounted := job.Status.UncountedTerminatedPods; uncounted != nil {
		succeeded += len(uncounted.Succeeded)
	}
	succeeded = max(succeeded, have.Succeeded)

	size := int(ptr.Deref(job.Spec.Parallelism, 1))
	if job.Spec.Completions != nil {
		size = min(size, int(*job.Spec.Completions)-succeeded)
	} else if succeeded > 0 {
		return 0
	}
	if ptr.Deref(job.Spec.PodReplacementPolicy, "") == batchv1.Failed || job.Spec.PodFailurePolicy != nil {
		size -= have.Terminating
	}
	return size - have.Active
}

// isStopped reports whether the Job controller creates no pods for job.
func isStopped(job *batchv1.Job) bool {
	if ptr.Deref(job.Spec.Suspend, false) || ptr.Deref(job.Spec.ManagedBy, batchv1.JobControllerName) != batchv1.JobControllerName {
		return true
	}
	for _, condition := range job.Status.Conditions {
		switch condition.Type {
		case batchv1.JobComplete, batchv1.JobFailed, batchv1.JobFailureTarget, batchv1.JobSuccessCriteriaMet:
			if condition.Status == v1.ConditionTrue {
				return true
			}
		}
	}
	return false
}

// IsDaemon reports whether a DaemonSet controls a pod.
func IsDaemon(pod *v1.Pod) bool {
	owner := metav1.GetControllerOfNoCopy(pod)
	return owner != nil && owner.Kind == "DaemonSet" && owner.APIVersion == appsv1.SchemeGroupVersion.String()
}
