package workload

import (
	batchv1 "k8s.io/api/batch/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"
)

// JobOf returns the Job of one run of cronJob. It bears the CronJob's own name, and
// is suspended if that is.
func JobOf(cronJob *batchv1.CronJob) *batchv1.Job {
	job := &batchv1.Job{
		ObjectMeta: metav1.ObjectMeta{
			Name:              cronJob.Name,
			Namespace:         cronJob.Namespace,
			UID:               cronJob.UID + "-run",
			DeletionTimestamp: cronJob.DeletionTimestamp,
		},
		Spec: *cronJob.Spec.JobTemplate.Spec.DeepCopy(),
	}
	if ptr.Deref(cronJob.Spec.Suspend, false) {
		job.Spec.Suspend = new(true)
	}
	return job
}
