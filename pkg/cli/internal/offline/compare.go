package offline

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	corev1helpers "k8s.io/component-helpers/scheduling/corev1"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/cluster"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// OneByOne does what kube-scheduler would do with the same profile: the pending
// pods one at a time, then the expected ones. It tells progress how many are done.
func OneByOne(ctx context.Context, c *cluster.Cluster, config *Config, progress func(done int)) (*Outcome, error) {
	var outcome *Outcome
	err := withEngine(ctx, c, config, func(e *engine) (err error) {
		pods := make([]*v1.Pod, len(c.Batch.Pods))
		for i, pod := range c.Batch.Pods {
			pods[i] = pod.Pod
		}
		// kube-scheduler knows no PodGroups, so it does not wait for their members.
		var gated []cluster.Held
		for _, held := range c.Held {
			if len(held.Pod.Spec.SchedulingGates) == 0 {
				pods = append(pods, held.Pod)
			} else {
				gated = append(gated, held)
			}
		}
		if outcome, err = e.oneByOne(ctx, pods, progress); err != nil {
			return err
		}
		outcome.addHeld(gated)
		for _, expected := range c.Batch.Expected {
			slots, err := e.fill(ctx, expected)
			if err != nil {
				return err
			}
			outcome.Slots = append(outcome.Slots, slots)
		}
		return nil
	})
	return outcome, err
}

// oneByOne schedules pods in the queue's order: by priority, then by arrival. Like
// the queue, it tries a pod again if its rules may be met by one placed since.
func (e *engine) oneByOne(ctx context.Context, pods []*v1.Pod, progress func(done int)) (*Outcome, error) {
	slices.SortStableFunc(pods, func(a, b *v1.Pod) int {
		return cmp.Compare(corev1helpers.PodPriority(b), corev1helpers.PodPriority(a))
	})
	outcome := &Outcome{}
	for len(pods) > 0 {
		var waiting Outcome
		placed := len(outcome.Placements)
		for _, pod := range pods {
			node, reason, err := e.schedule(ctx, pod)
			switch {
			case err != nil:
				return nil, err
			case node != "":
				outcome.Placements = append(outcome.Placements, Placement{Pod: pod, Node: node})
			case dependsOnOthers(pod):
				waiting.leaveOut(pod, reason)
			default:
				outcome.leaveOut(pod, reason)
			}
			progress(len(outcome.Placements) + len(outcome.Unplaced))
		}
		if len(outcome.Placements) == placed {
			outcome.Unplaced = append(outcome.Unplaced, waiting.Unplaced...)
			break
		}
		pods = pods[:0]
		for _, unplaced := range waiting.Unplaced {
			pods = append(pods, unplaced.Pod)
		}
	}
	return outcome, nil
}

func dependsOnOthers(pod *v1.Pod) bool {
	return len(pod.Spec.TopologySpreadConstraints) > 0 || pod.Spec.Affinity != nil && pod.Spec.Affinity.PodAffinity != nil
}

// fill schedules copies of an expected pod until one does not fit.
func (e *engine) fill(ctx context.Context, expected planner.Expected) ([]planner.Slot, error) {
	var slots []planner.Slot
	for i := range expected.Count {
		pod := *expected.Template
		pod.UID += types.UID(fmt.Sprint(i))
		node, _, err := e.schedule(ctx, &pod)
		if node == "" || err != nil {
			return slots, err
		}
		slots = append(slots, planner.Slot{Node: node, Count: 1})
	}
	return slots, nil
}
