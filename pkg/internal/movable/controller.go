package movable

import (
	"slices"
	"strconv"

	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime/schema"
	resourcehelper "k8s.io/component-helpers/resource"
	"k8s.io/utils/ptr"
)

var (
	replicaSet  = schema.GroupKind{Group: "apps", Kind: "ReplicaSet"}
	statefulSet = schema.GroupKind{Group: "apps", Kind: "StatefulSet"}
	job         = schema.GroupKind{Group: "batch", Kind: "Job"}
)

// controller returns a pod's ReplicaSet, StatefulSet or Job, or nil if that is not known.
func (c *Census) controller(pod *v1.Pod) metav1.Object {
	var found metav1.Object
	var err error
	switch name := metav1.GetControllerOfNoCopy(pod).Name; ownerKind(pod) {
	case replicaSet:
		found, err = c.apps.ReplicaSets().Lister().ReplicaSets(pod.Namespace).Get(name)
	case statefulSet:
		found, err = c.apps.StatefulSets().Lister().StatefulSets(pod.Namespace).Get(name)
	case job:
		found, err = c.policy.Jobs.Jobs(pod.Namespace).Get(name)
	}
	if err != nil {
		return nil
	}
	return found
}

// whyIrreplaceable gives a controller that is not known the benefit of the doubt.
func (c *Census) whyIrreplaceable(pod *v1.Pod) string {
	const unwilling = "whose controller would not make the same pod elsewhere"
	switch owner := c.controller(pod).(type) {
	case *appsv1.ReplicaSet:
		cannotCreate := func(condition appsv1.ReplicaSetCondition) bool {
			return condition.Type == appsv1.ReplicaSetReplicaFailure && condition.Status == v1.ConditionTrue
		}
		if slices.ContainsFunc(owner.Status.Conditions, cannotCreate) || !makesItsLike(owner, &owner.Spec.Template, pod) {
			return unwilling
		}
	case *appsv1.StatefulSet:
		revision, latest := pod.Labels[appsv1.StatefulSetRevisionLabel], owner.Status.UpdateRevision
		if revision != "" && latest != "" && revision != latest || !makesItsLike(owner, &owner.Spec.Template, pod) {
			return unwilling
		}
	case *batchv1.Job:
		if !makesItsLike(owner, &owner.Spec.Template, pod) {
			return unwilling
		}
		if !survivesEviction(owner, pod) {
			return "whose Job an eviction might fail"
		}
	}
	return ""
}

// makesItsLike reports whether a replacement would come, be scheduled, and fit where pod does. A pod may have been resized.
func makesItsLike(owner metav1.Object, template *v1.PodTemplateSpec, pod *v1.Pod) bool {
	has := resourcehelper.PodRequests(pod, resourcehelper.PodResourcesOptions{})
	for name, asked := range resourcehelper.PodRequests(&v1.Pod{Spec: template.Spec}, resourcehelper.PodResourcesOptions{}) {
		if asked.Cmp(has[name]) > 0 {
			return false
		}
	}
	return owner.GetDeletionTimestamp() == nil && template.Spec.NodeName == ""
}

// survivesEviction reports whether a Job ignores an evicted pod, or has a retry to spare for it.
func survivesEviction(job *batchv1.Job, pod *v1.Pod) bool {
	isDisruption := func(pattern batchv1.PodFailurePolicyOnPodConditionsPattern) bool {
		return pattern.Type == v1.DisruptionTarget && pattern.Status != v1.ConditionFalse && pattern.Status != v1.ConditionUnknown
	}
	for _, rule := range ptr.Deref(job.Spec.PodFailurePolicy, batchv1.PodFailurePolicy{}).Rules {
		// Which exit code the pod will have is not known.
		matches := slices.ContainsFunc(rule.OnPodConditions, isDisruption)
		if rule.Action == batchv1.PodFailurePolicyActionIgnore && matches {
			return true
		}
		if fatal := rule.Action == batchv1.PodFailurePolicyActionFailJob || rule.Action == batchv1.PodFailurePolicyActionFailIndex; fatal && (matches || rule.OnExitCodes != nil) {
			return false
		}
	}
	failures, _ := strconv.Atoi(pod.Annotations[batchv1.JobIndexFailureCountAnnotation]) // Without it there were none.
	if limit := job.Spec.BackoffLimitPerIndex; limit != nil && failures >= int(*limit) {
		return false
	}
	// The last retry is left to the Job, whose count may also lag.
	return job.Spec.BackoffLimit == nil || job.Status.Failed+1 < *job.Spec.BackoffLimit
}

// quota is how many more pods of a workload may be away: a quarter, whether or not it has a budget.
func (c *Census) quota(pod *v1.Pod) int {
	key := ownerKey(pod)
	quota := max(1, (c.replicas[key]+c.starting[key])/4) - c.starting[key]
	if set, ok := c.controller(pod).(*appsv1.StatefulSet); ok && set.Spec.PodManagementPolicy != appsv1.ParallelPodManagement {
		// Such a set replaces no pod while another is missing.
		return min(1, quota, 1+c.replicas[key]-int(ptr.Deref(set.Spec.Replicas, 1)))
	}
	// With a hard rule among pods the order of their arrivals matters, and a Job counts each eviction.
	if hasHardRules(pod) || ownerKind(pod) == job {
		return min(1, quota)
	}
	return quota
}

func ownerKind(pod *v1.Pod) schema.GroupKind {
	owner := metav1.GetControllerOfNoCopy(pod)
	if owner == nil {
		return schema.GroupKind{}
	}
	return schema.FromAPIVersionAndKind(owner.APIVersion, owner.Kind).GroupKind()
}

func ownerKey(pod *v1.Pod) string {
	if owner := metav1.GetControllerOfNoCopy(pod); owner != nil {
		return owner.Kind + " " + pod.Namespace + "/" + owner.Name
	}
	return ""
}
