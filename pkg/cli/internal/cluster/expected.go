package cluster

import (
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	resourcev1 "k8s.io/api/resource/v1"
	"k8s.io/apimachinery/pkg/types"
	podutil "k8s.io/kubernetes/pkg/api/v1/pod"

	"github.com/makespan-scheduler/makespan/internal/manifest"
	"github.com/makespan-scheduler/makespan/internal/workload"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

func (b *builder) expect(w workload.Workload, count int) {
	if !b.ExpectPods || count == 0 {
		return
	}
	template, _ := w.Pod(0)
	template.Name, template.UID = w.GetName()+"-*", template.UID+"*"
	if refusal := b.admission.admit(template); refusal != "" || !b.selects(template) || template.Spec.NodeName != "" || len(template.Spec.SchedulingGates) > 0 {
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
