package cluster

import (
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	schedulingv1beta1 "k8s.io/api/scheduling/v1beta1"
	"k8s.io/apimachinery/pkg/util/sets"
	podgroupv1alpha1 "sigs.k8s.io/scheduler-plugins/apis/scheduling/v1alpha1"

	"github.com/makespan-scheduler/makespan/internal/manifest"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// Group is the pending members of a PodGroup, of which Need must have a node for any to be of use.
type Group struct {
	Need int
	Pods []*v1.Pod
}

func groupOf(pod *v1.Pod) manifest.Key {
	if group := pod.Spec.SchedulingGroup; group != nil && group.PodGroupName != nil {
		return manifest.Key{Kind: manifest.NativeGroupKind, Namespace: pod.Namespace, Name: *group.PodGroupName}
	}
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
	numbers := map[manifest.Key]int{}
	missing, constrained := sets.New[string](), sets.New[string]()
	for i := range b.Batch.Pods {
		pod := &b.Batch.Pods[i]
		key := groupOf(pod.Pod)
		if key.Name == "" {
			continue
		}
		name, native := key.Namespace+"/"+key.Name, key.Kind == manifest.NativeGroupKind
		least := 0
		switch group := b.byKey[key].(type) {
		case *podgroupv1alpha1.PodGroup:
			least = int(group.Spec.MinMember)
		case *schedulingv1beta1.PodGroup:
			if gang := group.Spec.SchedulingPolicy.Gang; gang != nil {
				least = int(gang.MinCount)
			}
			if group.Spec.SchedulingConstraints != nil || group.Spec.ParentCompositePodGroupName != nil {
				constrained.Insert(name)
			}
		default:
			missing.Insert(name)
		}
		if native {
			name += " of scheduling.k8s.io"
		}
		needed := least - running[key]
		if needed > 1 {
			if _, seen := numbers[key]; !seen {
				numbers[key], b.Groups = len(b.Groups), append(b.Groups, Group{Need: needed})
			}
			b.Groups[numbers[key]].Pods = append(b.Groups[numbers[key]].Pods, pod.Pod)
		}
		if pending[key] < needed {
			reason := fmt.Sprintf("waits for its PodGroup %s, which has %d of the %d pods that it needs", name, running[key]+pending[key], least)
			b.Held = append(b.Held, Held{Pod: pod.Pod, Reason: reason, ByMakespan: !native})
			pod.Pod = nil
		} else if needed > 1 || native {
			pod.Group, b.Batch.Groups[name] = name, max(1, needed)
		}
	}
	if len(constrained) > 0 {
		b.warnf("the topology and the parent of a PodGroup are not simulated: %s", terminal.Some(sets.List(constrained), 3))
	}
	b.Batch.Pods = slices.DeleteFunc(b.Batch.Pods, func(pod planner.Pod) bool { return pod.Pod == nil })
	if len(missing) > 0 {
		b.warnf("pods are planned one by one if their PodGroup is not in the input: %s", terminal.Some(sets.List(missing), 3))
	}
}
