package cluster

import (
	"fmt"
	"slices"
	"strconv"

	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/sets"
	podutil "k8s.io/kubernetes/pkg/api/v1/pod"

	"github.com/makespan-scheduler/makespan/internal/manifest"
	"github.com/makespan-scheduler/makespan/internal/workload"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
)

// maxExpandedPods bounds the pods that the workloads in files may add.
const maxExpandedPods = 500_000

// shortfall is a workload, and how many pods it lacks.
type shortfall struct {
	workload.Workload
	key   manifest.Key
	count int
	// nodes has a node for each pod that a DaemonSet lacks.
	nodes []string
	// existing is the pods that it has, and pods those that are created for it.
	existing, pods []*v1.Pod
}

// expandWorkloads creates the pods that the workloads in files lack, and expects
// those that live workloads do.
func (b *builder) expandWorkloads() error {
	owners := b.findOwners()
	b.settleReplicas(owners)
	replaced := b.finishRollouts(owners)
	var shortfalls []*shortfall
	total := 0
	for _, object := range b.objects {
		w, ok := b.workloadOf(object, owners)
		if !ok {
			continue
		}
		key := manifest.KeyOf(object)
		s := b.shortfallOf(key, w, owners)
		if total += s.count; total > maxExpandedPods {
			return fmt.Errorf("%s: %s: with its %s, the workloads are past the limit of %s", key, sizeField(key.Kind),
				terminal.Count(s.count, "pod"), terminal.Count(maxExpandedPods, "pod"))
		}
		if s.count > 0 {
			shortfalls = append(shortfalls, s)
		}
	}
	// StatefulSets go first, as only their pods cannot take other names.
	for _, stateful := range []bool{true, false} {
		for _, s := range shortfalls {
			if (s.Kind() == "StatefulSet") == stateful {
				b.createPods(s)
			}
		}
	}
	for _, s := range shortfalls {
		b.pods = append(b.pods, s.pods...)
		if s.nodes == nil && len(s.pods) > 0 && s.pods[0].Spec.NodeName != "" {
			b.warnf("%s skips the scheduler with spec.nodeName: the plan counts %s more on %s, whose kubelet would refuse any that does not fit",
				s.key, terminal.Count(len(s.pods), "pod"), s.pods[0].Spec.NodeName)
		}
	}
	for pod := range replaced {
		if b.byKey[manifest.KeyOf(pod)] == nil {
			b.Ignored[Name(pod)] = "is replaced in the rollout of an edited workload"
		}
	}
	return nil
}

func sizeField(kind string) string {
	switch kind {
	case "Job":
		return "spec.parallelism"
	case "CronJob":
		return "spec.jobTemplate.spec.parallelism"
	case "DaemonSet":
		return "spec.template"
	}
	return "spec.replicas"
}

// shortfallOf counts the pods to create for a workload. Those of a live one are expected instead.
func (b *builder) shortfallOf(key manifest.Key, w workload.Workload, owners owners) *shortfall {
	s := &shortfall{Workload: w, key: key, existing: owners.podsOf(key, w)}
	var have workload.Tally
	for _, pod := range s.existing {
		have.Add(pod)
	}
	set, isDaemonSet := w.Object.(*appsv1.DaemonSet)
	switch {
	case isDaemonSet:
		s.nodes = b.unservedNodes(set, s.existing)
		s.count = len(s.nodes)
	case b.applied.Has(key):
		s.count = w.Missing(have)
	case key.Kind != "ReplicationController":
		// The scheduler does not watch those, so it keeps no room for their pods.
		b.expect(w, w.Wanted(have))
	}
	if s.count == 0 && b.applied.Has(key) {
		why, isSurprise := b.whyIdle(w, have)
		b.noteIdle(key, why, isSurprise)
	}
	return s
}

// workloadOf returns the workload that answers for object's pods, if object is the one to ask.
func (b *builder) workloadOf(object manifest.Object, owners owners) (workload.Workload, bool) {
	switch o := object.(type) {
	case *appsv1.ReplicaSet:
		if b.applied.Has(controllerOf(o)) {
			return workload.Workload{}, false
		}
	case *appsv1.Deployment:
		key := manifest.KeyOf(o)
		started := len(owners.replicaSets[key]) > 0
		if started && !b.applied.Has(key) {
			return workload.Workload{}, false
		}
		if o.Spec.Paused && !started && len(owners.pods[key]) == 0 {
			b.noteIdle(key, "is paused", true)
			return workload.Workload{}, false
		}
		if o.Spec.Paused {
			b.holdTemplate(o, owners)
		}
		set := workload.ReplicaSetOf(o, owners.currentHash(o))
		// Default topology spread looks up a pod's ReplicaSet.
		b.add(set)
		return workload.New(set)
	case *batchv1.CronJob:
		// In a dump, the run under way is the one to plan. A manifest asks for one more, if the two may overlap.
		key := manifest.KeyOf(o)
		if owners.running.Has(key) && (!b.written.Has(key) || o.Spec.ConcurrencyPolicy != batchv1.AllowConcurrent) {
			b.noteIdle(key, "has a run under way", true)
			return workload.Workload{}, false
		}
		return workload.New(workload.JobOf(o))
	}
	return workload.New(object)
}

func (b *builder) createPods(s *shortfall) {
	if s.nodes != nil {
		b.createDaemons(s)
		return
	}
	busy := sets.New[string]()
	for _, pod := range s.existing {
		if !podutil.IsPodTerminal(pod) && pod.DeletionTimestamp == nil {
			busy.Insert(pod.Annotations[batchv1.JobCompletionIndexAnnotation])
		}
	}
	for index := range s.Indexes() {
		if len(s.pods) == s.count {
			return
		}
		if busy.Has(strconv.Itoa(index)) {
			continue
		}
		key := manifest.Key{Kind: "Pod", Namespace: s.GetNamespace(), Name: s.PodName(index)}
		if other, taken := b.byKey[key].(*v1.Pod); taken {
			// A StatefulSet replaces a finished pod under the same name.
			if s.Kind() != "StatefulSet" || !podutil.IsPodTerminal(other) {
				continue
			}
			b.pods = slices.DeleteFunc(b.pods, func(p *v1.Pod) bool { return p == other })
		}
		pod := b.createPod(s, index)
		b.byKey[key], s.pods = pod, append(s.pods, pod)
	}
}

func (b *builder) createPod(s *shortfall, index int) *v1.Pod {
	if len(s.pods) > 0 && s.IsUniform() {
		sibling := *s.pods[0]
		sibling.Name = s.PodName(index)
		sibling.UID = s.GetUID() + types.UID("/"+sibling.Name)
		b.refusals[&sibling] = b.refusals[s.pods[0]]
		return &sibling
	}
	pod, claims := s.Pod(index)
	b.admit(pod)
	for _, claim := range claims {
		b.add(claim)
	}
	return pod
}
