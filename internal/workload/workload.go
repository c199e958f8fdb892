// Package workload says which pods one of Kubernetes' own workloads is going
// to create. It follows upstream's controllers, does no I/O and never
// changes the objects that it is given.
package workload

import (
	"math"

	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/utils/ptr"
)

// Workload is an object that creates pods. A Deployment does so through a
// ReplicaSet, and a CronJob through a Job: see ReplicaSetOf and JobOf.
type Workload struct {
	// Object is a pointer to a Job, ReplicaSet, StatefulSet, DaemonSet or ReplicationController.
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
	case *appsv1.DaemonSet:
		return Workload{o, appsv1.SchemeGroupVersion.WithKind("DaemonSet"), &o.Spec.Template, o.Spec.Selector}, true
	case *v1.ReplicationController:
		selector := &metav1.LabelSelector{MatchLabels: o.Spec.Selector}
		return Workload{o, v1.SchemeGroupVersion.WithKind("ReplicationController"), o.Spec.Template, selector}, o.Spec.Template != nil
	}
	return Workload{}, false
}

// Kind is like "Job".
func (w Workload) Kind() string { return w.kind.Kind }

// Spec is the pod template as written. It is shared: do not change it.
func (w Workload) Spec() *v1.PodTemplateSpec { return w.template }

// Selector matches the workload's pods. It is nil for a Job that no API server has seen.
func (w Workload) Selector() *metav1.LabelSelector { return w.selector }

// Missing is how many more pods the workload needs to reach its size. It is zero
// for a DaemonSet, whose size depends on the nodes.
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
	case *v1.ReplicationController:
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
	failed := countIndexes(job, ptr.Deref(job.Status.FailedIndexes, ""))
	if WhyStopped(job) != "" || failed > int(ptr.Deref(job.Spec.MaxFailedIndexes, math.MaxInt32)) {
		return 0
	}
	// Either count can lag: the status behind the pods, and the pods once they are collected.
	succeeded := int(job.Status.Succeeded)
	if uncounted := job.Status.UncountedTerminatedPods; uncounted != nil {
		succeeded += len(uncounted.Succeeded)
	}
	succeeded = max(succeeded, have.Succeeded, countIndexes(job, job.Status.CompletedIndexes))

	size := int(ptr.Deref(job.Spec.Parallelism, 1))
	if job.Spec.Completions != nil {
		// An index that has used up its retries gets no more pods.
		size = min(size, int(*job.Spec.Completions)-succeeded-failed)
	} else if succeeded > 0 {
		return 0
	}
	if ptr.Deref(job.Spec.PodReplacementPolicy, "") == batchv1.Failed || job.Spec.PodFailurePolicy != nil {
		size -= have.Terminating
	}
	return size - have.Active
}

// WhyStopped says why the Job controller creates no pods for job, as "is suspended".
// It is empty for a Job that runs.
func WhyStopped(job *batchv1.Job) string {
	for _, condition := range job.Status.Conditions {
		switch condition.Type {
		case batchv1.JobComplete, batchv1.JobFailed, batchv1.JobFailureTarget, batchv1.JobSuccessCriteriaMet:
			if condition.Status == v1.ConditionTrue {
				return "has finished"
			}
		}
	}
	if ptr.Deref(job.Spec.Suspend, false) {
		return "is suspended"
	}
	if manager := ptr.Deref(job.Spec.ManagedBy, batchv1.JobControllerName); manager != batchv1.JobControllerName {
		return "is managed by " + manager
	}
	return ""
}
