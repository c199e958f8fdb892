package cluster

import (
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/sets"
	podgroupv1alpha1 "sigs.k8s.io/scheduler-plugins/apis/scheduling/v1alpha1"

	"github.com/makespan-scheduler/makespan/internal/manifest"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

func groupOf(pod *v1.Pod) manifest.Key {
	return manifest.Key{Kind: "PodGroup", Namespace: pod.Namespace, Name: pod.Labels[podgroupv1alpha1.PodGroupLabel]}
}

// formGroups ties the batch's pods to their PodGroups, and holds the groups that lack members.
func (b *builder) formGroups() {
	running, pending := map[manifest.Key]int{}, map[manifest.Key]int{}
	for _, pod := range b.Running {
		if pod.DeletionTimestamp == nil {
			running[groupOf(pod)]++
		}
	}
	for _, pod := range b.Batch.Pods {
		pending[groupOf(pod.Pod)]++
	}
	b.Batch.Groups = map[string]int{}
	missing := sets.New[string]()
	for i := range b.Batch.Pods {
		pod := &b.Batch.Pods[i]
		key := groupOf(pod.Pod)
		if key.Name == "" {
			continue
		}
		name := key.Namespace + "/" + key.Name
		group, found := b.byKey[key].(*podgroupv1alpha1.PodGroup)
		if !found {
			missing.Insert(name)
			continue
		}
		if needed := int(group.Spec.MinMember) - running[key]; pending[key] < needed {
			reason := fmt.Sprintf("waits for its %s, which has %d of the %d pods that it needs", key, running[key]+pending[key], group.Spec.MinMember)
			b.Held = append(b.Held, Held{pod.Pod, reason})
			pod.Pod = nil
		} else if needed > 1 {
			pod.Group, b.Batch.Groups[name] = name, needed
		}
	}
	b.Batch.Pods = slices.DeleteFunc(b.Batch.Pods, func(pod planner.Pod) bool { return pod.Pod == nil })
	if len(missing) > 0 {
		b.warnf("pods are planned one by one if their PodGroup is not in the input: %s", terminal.Some(sets.List(missing), 3))
	}
}
