package offline

import (
	"context"
	"slices"
	"strconv"

	v1 "k8s.io/api/core/v1"
	"k8s.io/klog/v2"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/internal/claim"
)

func boundTo(pod *v1.Pod, node string) *v1.Pod {
	bound := *pod
	bound.Spec.NodeName = node
	return &bound
}

// bind puts pod on node, in the snapshot.
func (e *engine) bind(pod *v1.Pod, node string) error {
	e.scheduler.SchedulingQueue.DeleteNominatedPodIfExists(pod)
	// A bad affinity term is left out, as it is when the cache adds a pod.
	info, _ := framework.NewPodInfo(boundTo(pod, node))
	return e.snapshot.AssumePod(info)
}

// place is bind, with the devices and volumes that the pod's own cycle would take there.
func (e *engine) place(ctx context.Context, pod *v1.Pod, node string) error {
	hasClaims := claim.HasDevices(e.profile, pod)
	for range claim.Volumes(pod) {
		hasClaims = true
	}
	if info, err := e.snapshot.Get(node); err == nil && hasClaims {
		e.settleClaims(pod)
		state := framework.NewCycleState()
		// Only a pod that waits for the one left out by explain can fail here, and it takes nothing.
		if _, status, _ := e.profile.RunPreFilterPlugins(ctx, state, pod); status.IsSuccess() && e.profile.RunFilterPlugins(ctx, state, pod, info).IsSuccess() {
			e.profile.RunReservePluginsReserve(ctx, state, boundTo(pod, node), node)
		}
	}
	return e.bind(pod, node)
}

// settleClaims does what the bind of an earlier pod would have done to the device claims
// that it shares with pod. Until then upstream makes the others wait.
func (e *engine) settleClaims(pod *v1.Pod) {
	for i := range pod.Spec.ResourceClaims {
		shared := claim.DeviceClaim(e.profile, pod, &pod.Spec.ResourceClaims[i])
		if shared == nil || shared.Status.Allocation != nil {
			continue
		}
		claims := e.profile.SharedDRAManager().ResourceClaims()
		if allocation := claims.GetPendingAllocation(shared.UID); allocation != nil {
			version, _ := strconv.Atoi(shared.ResourceVersion)
			shared = shared.DeepCopy()
			shared.Status.Allocation, shared.ResourceVersion = allocation, strconv.Itoa(version+1)
			// If this fails the pod waits, and its reason says so.
			_ = claims.AssumeClaimAfterAPICall(shared)
		}
	}
}

// schedule runs one ordinary cycle, without preemption. It returns the node that
// pod is now on, or why there is none.
func (e *engine) schedule(ctx context.Context, pod *v1.Pod) (node, reason string, err error) {
	return e.cycle(ctx, e.profile, framework.NewCycleState(), pod)
}

// cycle is schedule with the caller's filters and state.
func (e *engine) cycle(ctx context.Context, profile framework.Framework, state fwk.CycleState, pod *v1.Pod) (node, reason string, err error) {
	if err := ctx.Err(); err != nil {
		return "", "", err
	}
	info, err := framework.NewPodInfo(pod)
	if err != nil {
		return "", err.Error(), nil
	}
	e.settleClaims(pod)
	result, err := e.scheduler.SchedulePod(ctx, profile, state, &framework.QueuedPodInfo{PodInfo: info})
	if err != nil {
		return "", err.Error(), nil
	}
	node = result.SuggestedHost
	// Reserving takes the volumes and devices that the pod was matched with.
	if status := e.profile.RunReservePluginsReserve(ctx, state, boundTo(pod, node), node); !status.IsSuccess() {
		e.profile.RunReservePluginsUnreserve(ctx, state, boundTo(pod, node), node)
		return "", status.Message(), nil
	}
	return node, "", e.bind(pod, node)
}

// allOrNone gives some pods of a group their cycles, and takes them off their nodes again
// if fewer than needed have one. It adds them to outcome, and returns how many are placed.
func (e *engine) allOrNone(ctx context.Context, outcome *Outcome, group string, needed int, pods []*v1.Pod, cycle func(*v1.Pod, fwk.CycleState) (node, reason string, err error)) (int, error) {
	var placed []Placement
	var states []fwk.CycleState
	for _, pod := range pods {
		state := framework.NewCycleState()
		switch node, reason, err := cycle(pod, state); {
		case err != nil:
			return 0, err
		case node == "":
			outcome.leaveOut(pod, reason)
		default:
			placed, states = append(placed, Placement{Pod: pod, Node: node}), append(states, state)
		}
	}
	if len(placed) >= needed {
		outcome.Placements = append(outcome.Placements, placed...)
		return len(placed), nil
	}
	for _, placement := range placed {
		outcome.leaveOut(placement.Pod, sayShort(group, len(placed), needed))
	}
	for i, placement := range slices.Backward(placed) {
		if err := e.unbind(ctx, states[i], placement.Pod, placement.Node); err != nil {
			return 0, err
		}
	}
	return 0, nil
}

// unbind undoes the last cycle that found a node.
func (e *engine) unbind(ctx context.Context, state fwk.CycleState, pod *v1.Pod, node string) error {
	e.profile.RunReservePluginsUnreserve(ctx, state, boundTo(pod, node), node)
	return e.snapshot.ForgetPod(klog.FromContext(ctx), boundTo(pod, node))
}
