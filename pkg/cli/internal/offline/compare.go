package offline

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	corev1helpers "k8s.io/component-helpers/scheduling/corev1"
	fwk "k8s.io/kube-scheduler/framework"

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
		var gated []cluster.Held
		for _, held := range c.Held {
			if held.ByMakespan {
				pods = append(pods, held.Pod)
			} else {
				gated = append(gated, held)
			}
		}
		if outcome, err = e.oneByOne(ctx, pods, gangsOf(c.Batch), progress); err != nil {
			return err
		}
		outcome.addHeld(gated)
		for i, expected := range c.Batch.Expected {
			slots, err := e.fill(ctx, expected, c.Copies[i])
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
func (e *engine) oneByOne(ctx context.Context, pods []*v1.Pod, gangs map[*v1.Pod]*gang, progress func(done int)) (*Outcome, error) {
	slices.SortStableFunc(pods, func(a, b *v1.Pod) int {
		return cmp.Compare(corev1helpers.PodPriority(b), corev1helpers.PodPriority(a))
	})
	outcome := &Outcome{}
	for len(pods) > 0 {
		var waiting Outcome
		placed := len(outcome.Placements)
		for _, pod := range pods {
			if g := gangs[pod]; g != nil {
				if err := e.scheduleGang(ctx, g, outcome); err != nil {
					return nil, err
				}
				continue
			}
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

// gang is one of upstream's own groups.
type gang struct {
	name    string
	need    int
	members []*v1.Pod
}

func gangsOf(batch planner.Batch) map[*v1.Pod]*gang {
	byName, byPod := map[string]*gang{}, map[*v1.Pod]*gang{}
	for _, pod := range batch.Pods {
		if pod.Spec.SchedulingGroup == nil {
			continue
		}
		if byName[pod.Group] == nil {
			byName[pod.Group] = &gang{name: pod.Group, need: batch.Groups[pod.Group]}
		}
		byPod[pod.Pod] = byName[pod.Group]
		byPod[pod.Pod].members = append(byPod[pod.Pod].members, pod.Pod)
	}
	return byPod
}

// scheduleGang gives a gang its one cycle, unless it has had it.
func (e *engine) scheduleGang(ctx context.Context, g *gang, outcome *Outcome) error {
	members := g.members
	g.members = nil
	_, err := e.allOrNone(ctx, outcome, g.name, g.need, members, func(pod *v1.Pod, state fwk.CycleState) (string, string, error) {
		return e.cycle(ctx, e.profile, state, pod)
	})
	return err
}

func dependsOnOthers(pod *v1.Pod) bool {
	return len(pod.Spec.TopologySpreadConstraints) > 0 || pod.Spec.Affinity != nil && pod.Spec.Affinity.PodAffinity != nil
}

// fill schedules copies of an expected pod until one does not fit.
func (e *engine) fill(ctx context.Context, expected planner.Expected, withClaims []*v1.Pod) ([]planner.Slot, error) {
	var slots []planner.Slot
	for i := range expected.Count {
		pod := *expected.Template
		pod.UID += types.UID(fmt.Sprint(i))
		if i < len(withClaims) {
			pod = *withClaims[i]
		}
		node, _, err := e.schedule(ctx, &pod)
		if node == "" || err != nil {
			return slots, err
		}
		slots = append(slots, planner.Slot{Node: node, Count: 1})
	}
	return slots, nil
}
