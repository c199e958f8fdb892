package workload

import (
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"
)

func TestMissingAndWanted(t *testing.T) {
	job := func(change func(*batchv1.Job)) *batchv1.Job {
		j := &batchv1.Job{Spec: batchv1.JobSpec{Parallelism: ptr.To[int32](5), Completions: ptr.To[int32](8)}}
		change(j)
		return j
	}
	ordered := &appsv1.StatefulSet{Spec: appsv1.StatefulSetSpec{Replicas: ptr.To[int32](4)}}
	parallel := ordered.DeepCopy()
	parallel.Spec.PodManagementPolicy = appsv1.ParallelPodManagement
	failed := batchv1.JobCondition{Type: batchv1.JobFailed, Status: v1.ConditionTrue}

	for name, test := range map[string]struct {
		object          any
		have            Tally
		missing, wanted int
	}{
		"a Job with nothing set runs one pod":                  {&batchv1.Job{}, Tally{}, 1, 1},
		"a Job fills its parallelism":                          {job(func(*batchv1.Job) {}), Tally{Active: 2, Terminating: 1}, 3, 3},
		"a Job runs no more than is left to complete":          {job(func(j *batchv1.Job) { j.Status.Succeeded = 6 }), Tally{Active: 1}, 1, 1},
		"successes count before the status has them":           {job(func(*batchv1.Job) {}), Tally{Succeeded: 7}, 1, 1},
		"a work queue stops at its first success":              {job(func(j *batchv1.Job) { j.Spec.Completions = nil }), Tally{Succeeded: 1}, 0, 0},
		"a suspended Job wants nothing":                        {job(func(j *batchv1.Job) { j.Spec.Suspend = ptr.To(true) }), Tally{}, 0, 0},
		"a deleted Job wants nothing":                          {job(func(j *batchv1.Job) { j.DeletionTimestamp = &metav1.Time{} }), Tally{}, 0, 0},
		"a Job run by another controller is left out":          {job(func(j *batchv1.Job) { j.Spec.ManagedBy = ptr.To("example.com/other") }), Tally{}, 0, 0},
		"a failed Job wants nothing":                           {job(func(j *batchv1.Job) { j.Status.Conditions = []batchv1.JobCondition{failed} }), Tally{}, 0, 0},
		"a Job may wait for terminating pods":                  {job(func(j *batchv1.Job) { j.Spec.PodReplacementPolicy = ptr.To(batchv1.Failed) }), Tally{Terminating: 2}, 3, 3},
		"failed indexes are not to come":                       {job(func(j *batchv1.Job) { j.Status.FailedIndexes = new("0-4,6") }), Tally{Active: 1}, 1, 1},
		"failed indexes free their share of parallelism":       {job(func(j *batchv1.Job) { j.Status.FailedIndexes = new("0,1") }), Tally{Active: 1}, 4, 4},
		"corrupt indexes, and those past the end, are ignored": {job(func(j *batchv1.Job) { j.Status.FailedIndexes = new("x,-1,3-2,4-99") }), Tally{}, 4, 4},
		"too many failed indexes end a Job":                    {job(func(j *batchv1.Job) { j.Status.FailedIndexes, j.Spec.MaxFailedIndexes = new("0,1"), new(int32(1)) }), Tally{}, 0, 0},
		"a ReplicaSet replaces terminating pods":               {&appsv1.ReplicaSet{}, Tally{Terminating: 1}, 1, 1},
		"a ReplicaSet with too many wants none":                {&appsv1.ReplicaSet{}, Tally{Active: 3}, 0, 0},
		"an ordered StatefulSet wants one at a time":           {ordered, Tally{Active: 1, Ready: 1}, 3, 1},
		"an ordered StatefulSet waits for readiness":           {ordered, Tally{Active: 1}, 3, 0},
		"a parallel StatefulSet wants every free name":         {parallel, Tally{Active: 1, Terminating: 1}, 2, 2},
	} {
		t.Run(name, func(t *testing.T) {
			w, _ := New(test.object)
			if missing, wanted := w.Missing(test.have), w.Wanted(test.have); missing != test.missing || wanted != test.wanted {
				t.Errorf("missing %d and wanted %d, want %d and %d", missing, wanted, test.missing, test.wanted)
			}
		})
	}
}

func TestRemoveUndoesAdd(t *testing.T) {
	ready := &v1.Pod{Status: v1.PodStatus{Conditions: []v1.PodCondition{{Type: v1.PodReady, Status: v1.ConditionTrue}}}}
	pods := []*v1.Pod{
		{}, ready, {ObjectMeta: metav1.ObjectMeta{DeletionTimestamp: &metav1.Time{}}},
		{Status: v1.PodStatus{Phase: v1.PodSucceeded}}, {Status: v1.PodStatus{Phase: v1.PodFailed}},
	}
	var tally Tally
	for _, pod := range pods {
		tally.Add(pod)
	}
	if want := (Tally{Active: 2, Ready: 1, Terminating: 1, Succeeded: 1}); tally != want {
		t.Errorf("got %+v, want %+v", tally, want)
	}
	for _, pod := range pods {
		tally.Remove(pod)
	}
	if tally != (Tally{}) {
		t.Errorf("%+v is left", tally)
	}
}

func TestTemplateIsWhatTheAPIServerWouldStore(t *testing.T) {
	limits := v1.ResourceList{v1.ResourceCPU: resource.MustParse("2")}
	job := &batchv1.Job{ObjectMeta: metav1.ObjectMeta{Name: "train", Namespace: "ml", UID: "u"}}
	job.Spec.Template.Spec = v1.PodSpec{
		Containers: []v1.Container{{Resources: v1.ResourceRequirements{Limits: limits}}},
		TopologySpreadConstraints: []v1.TopologySpreadConstraint{
			{LabelSelector: &metav1.LabelSelector{}, MatchLabelKeys: []string{batchv1.JobNameLabel}},
		},
	}
	w, _ := New(job)
	pod := w.Template()
	if pod.Namespace != "ml" || !metav1.IsControlledBy(pod, job) {
		t.Errorf("metadata: %+v", pod.ObjectMeta)
	}
	if cpu := pod.Spec.Containers[0].Resources.Requests.Cpu(); cpu.Value() != 2 {
		t.Errorf("the limit of 2 CPUs became a request of %v", cpu)
	}
	if got := metav1.FormatLabelSelector(pod.Spec.TopologySpreadConstraints[0].LabelSelector); got != batchv1.JobNameLabel+" in (train)" {
		t.Errorf("matchLabelKeys gave the selector %q", got)
	}
	if job.Spec.Template.Spec.Containers[0].Resources.Requests != nil || job.Spec.Template.Labels != nil {
		t.Error("the Job was changed")
	}
}

func TestStatefulSetPodsHaveTheirOwnNamesAndClaims(t *testing.T) {
	set := &appsv1.StatefulSet{ObjectMeta: metav1.ObjectMeta{Name: "db"}}
	set.Spec.Ordinals = &appsv1.StatefulSetOrdinals{Start: 5}
	set.Spec.VolumeClaimTemplates = []v1.PersistentVolumeClaim{{ObjectMeta: metav1.ObjectMeta{Name: "data"}}}
	set.Spec.Template.Spec.Volumes = []v1.Volume{{Name: "data"}}
	w, _ := New(set)
	pod, claims := w.Pod(1)
	if !w.HasClaims() || pod.Name != "db-6" || len(claims) != 1 || claims[0].Name != "data-db-6" {
		t.Fatalf("pod %s has claims %v", pod.Name, claims)
	}
	if volumes := pod.Spec.Volumes; len(volumes) != 1 || volumes[0].PersistentVolumeClaim.ClaimName != "data-db-6" {
		t.Errorf("volumes: %v", volumes)
	}
}

func TestAStatefulSetsComingPodsAreToldApartByTheClaimsThatExist(t *testing.T) {
	set := &appsv1.StatefulSet{ObjectMeta: metav1.ObjectMeta{Name: "db"}, Spec: appsv1.StatefulSetSpec{
		Replicas: new(int32(5)), VolumeClaimTemplates: []v1.PersistentVolumeClaim{{ObjectMeta: metav1.ObjectMeta{Name: "data"}}},
	}}
	w, _ := New(set)
	sibling, _ := w.Pod(0)
	coming := w.Coming(sibling, 3, func(pod string) bool { return pod == "db-0" }, func(claim string) bool { return claim != "data-db-1" && claim != "data-db-3" })
	if len(coming) != 2 || coming[0].Name != "db-2" || coming[1].Count != 2 {
		t.Fatalf("coming: %+v", coming)
	}
	if own, fresh := coming[0].Template.Spec.Volumes, coming[1].Template.Spec.Volumes; own[0].PersistentVolumeClaim.ClaimName != "data-db-2" || len(fresh) != 1 || fresh[0].Ephemeral == nil {
		t.Errorf("volumes: %+v and %+v", own, fresh)
	}
}
