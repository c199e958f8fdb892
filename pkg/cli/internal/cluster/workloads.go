package cluster

import (
	"fmt"
	"slices"

	appsv1 "k8s.io/api/apps/v1"
	v1 "k8s.io/api/core/v1"
	resourcev1 "k8s.io/api/resource/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/sets"
	podutil "k8s.io/kubernetes/pkg/api/v1/pod"

	"github.com/makespan-scheduler/makespan/internal/manifest"
	"github.com/makespan-scheduler/makespan/internal/workload"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// maxExpandedPods bounds the pods that the workloads in files may add.
const maxExpandedPods = 500_000

// shortfall is a workload from the files, and how many pods it lacks.
type shortfall struct {
	workload.Workload
	count int
	pods  []*v1.Pod
}

// expandWorkloads creates the pods that the workloads in files lack, and expects
// those that live workloads do.
func (b *builder) expandWorkloads() error {
	owners := b.findOwners()
	b.dropReplacedPods(owners)
	var shortfalls []*shortfall
	total := 0
	for _, object := range b.objects {
		key := manifest.KeyOf(object)
		w, ok := b.workloadOf(object, owners)
		if !ok {
			continue
		}
		have := owners.tally(key, w)
		if !b.applied.Has(key) {
			b.expect(w, w.Wanted(have))
			continue
		}
		count := w.Missing(have)
		if total += count; total > maxExpandedPods {
			field := map[bool]string{true: "parallelism", false: "replicas"}[key.Kind == "Job"]
			return fmt.Errorf("%s: spec.%s: with its %s, the workloads are past the limit of %s", key, field,
				terminal.Count(count, "pod"), terminal.Count(maxExpandedPods, "pod"))
		}
		shortfalls = append(shortfalls, &shortfall{Workload: w, count: count})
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
	}
	return nil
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
		if started && !b.applied.Has(key) || o.Spec.Paused && !started && len(owners.pods[key]) == 0 {
			return workload.Workload{}, false
		}
		set := workload.ReplicaSetOf(o, owners.currentHash(o))
		// Default topology spread looks up a pod's ReplicaSet.
		b.add(set)
		return workload.New(set)
	}
	return workload.New(object)
}

// dropReplacedPods takes rollouts to their end, when the old pods have gone.
func (b *builder) dropReplacedPods(owners owners) {
	replaced := sets.New[*v1.Pod]()
	for _, object := range b.Files {
		if key := manifest.KeyOf(object); b.rolled.Has(key) && len(owners.pods[key]) > 0 {
			b.warnf("%s has a new template: the plan is for the end of the rollout, without its %s", key, terminal.Count(len(owners.pods[key]), "old pod"))
			for _, pod := range owners.pods[key] {
				replaced.Insert(pod)
				delete(b.byKey, manifest.KeyOf(pod))
			}
			delete(owners.pods, key)
		}
	}
	b.pods = slices.DeleteFunc(b.pods, replaced.Has)
}

func (b *builder) expect(w workload.Workload, count int) {
	if !b.ExpectPods || count == 0 {
		return
	}
	template, _ := w.Pod(0)
	template.Name, template.UID = w.GetName()+"-*", template.UID+"*"
	b.admission.admit(template)
	if !b.selects(template) || template.Spec.NodeName != "" || len(template.Spec.SchedulingGates) > 0 {
		return
	}
	find := func(kind, name string) manifest.Object {
		return b.byKey[manifest.Key{Kind: kind, Namespace: w.GetNamespace(), Name: name}]
	}
	hasPod := func(name string) bool {
		pod, found := find("Pod", name).(*v1.Pod)
		return found && !podutil.IsPodTerminal(pod)
	}
	for _, coming := range w.Coming(template, count, hasPod, func(name string) bool { return find("PersistentVolumeClaim", name) != nil }) {
		expected := planner.Expected{Template: coming.Template, Count: coming.Count}
		for _, name := range workload.ClaimTemplates(template) {
			if found, ok := find("ResourceClaimTemplate", name).(*resourcev1.ResourceClaimTemplate); ok {
				expected.ClaimTemplates = append(expected.ClaimTemplates, found)
			}
		}
		b.Batch.Expected, b.Copies = append(b.Batch.Expected, expected), append(b.Copies, b.copiesWithClaims(expected))
	}
}

// copiesWithClaims returns nil for expected pods that get no claims of their own.
func (b *builder) copiesWithClaims(expected planner.Expected) (pods []*v1.Pod) {
	if len(expected.ClaimTemplates) == 0 && !slices.ContainsFunc(expected.Template.Spec.Volumes, func(v v1.Volume) bool { return v.Ephemeral != nil }) {
		return nil
	}
	for i := range min(expected.Count, maxExpandedPods) {
		pod := *expected.Template
		pod.Name, pod.UID = fmt.Sprint(pod.Name, "*", i), pod.UID+types.UID(fmt.Sprint("*", i))
		b.createClaims(&pod)
		pods = append(pods, &pod)
	}
	return pods
}

func (b *builder) createPods(s *shortfall) {
	for index := 0; len(s.pods) < s.count; index++ {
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
		return &sibling
	}
	pod, claims := s.Pod(index)
	b.admission.admit(pod)
	for _, claim := range claims {
		b.add(claim)
	}
	return pod
}
