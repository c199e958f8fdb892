package history

import (
	"fmt"

	v1 "k8s.io/api/core/v1"
	resourcev1 "k8s.io/api/resource/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// state is the cluster at one look. It works out what fits by its own arithmetic,
// so that it shares no mistake with a scheduler.
type state struct {
	pods       []v1.Pod
	byWorkload map[string][]*v1.Pod
	rooms      map[string]*room
	metrics    testbed.Metrics
}

// room is what a node has free.
type room struct {
	zone              string
	cordoned          bool
	milliCPU, devices int64
}

func newState(nodes []v1.Node, pods []v1.Pod, claims []resourcev1.ResourceClaim, metrics testbed.Metrics) *state {
	s := &state{pods: pods, byWorkload: map[string][]*v1.Pod{}, rooms: map[string]*room{}, metrics: metrics}
	for _, node := range nodes {
		s.rooms[node.Name] = &room{node.Labels[v1.LabelTopologyZone], node.Spec.Unschedulable, nodeMilliCPU, nodeDevices}
	}
	for i := range pods {
		pod := &pods[i]
		if testbed.IsFinished(pod) {
			continue
		}
		s.byWorkload[pod.Labels[workloadLabel]] = append(s.byWorkload[pod.Labels[workloadLabel]], pod)
		if r := s.rooms[pod.Spec.NodeName]; r != nil {
			r.milliCPU -= milliCPU(pod)
		}
	}
	for _, claim := range claims {
		if claim.Status.Allocation == nil {
			continue
		}
		for _, device := range claim.Status.Allocation.Devices.Results {
			if r := s.rooms[device.Pool]; r != nil {
				r.devices--
			}
		}
	}
	return s
}

// unsettled names the pods that are on their way out.
func (s *state) unsettled() []string {
	var faults []string
	for i := range s.pods {
		if pod := &s.pods[i]; pod.DeletionTimestamp != nil || testbed.IsBound(pod) && s.rooms[pod.Spec.NodeName] == nil {
			faults = append(faults, pod.Name+" is still leaving")
		}
	}
	return faults
}

func (s *state) unlessZero(gauges ...string) []string {
	var faults []string
	for _, gauge := range gauges {
		if !s.metrics.Has(gauge) || s.metrics.Sum(gauge) != 0 {
			faults = append(faults, fmt.Sprint(gauge, " is missing or not zero: ", s.metrics.Sum(gauge)))
		}
	}
	return faults
}

// stranded says why a pod of ours should not be pending as it is, or returns "".
func (s *state) stranded(w *workload) string {
	var pending []*v1.Pod
	for _, pod := range s.byWorkload[w.name] {
		if testbed.IsBound(pod) {
			continue
		}
		if !isOurs(pod) || w.awaitsClaim {
			return ""
		}
		if !testbed.IsUnschedulable(pod) {
			return describe(pod) + " has had no verdict"
		}
		pending = append(pending, pod)
	}
	need := max(1, w.minMember-(len(s.byWorkload[w.name])-len(pending)))
	if len(pending) >= need && s.copiesThatFit(pending[0]) >= int64(need) {
		return fmt.Sprintf("%s is pending, and there is room for the %d that it takes", describe(pending[0]), need)
	}
	return ""
}

func (s *state) copiesThatFit(pod *v1.Pod) int64 {
	var copies int64
	for _, r := range s.rooms {
		if zone, tied := pod.Spec.NodeSelector[v1.LabelTopologyZone]; r.cordoned || tied && zone != r.zone {
			continue
		}
		n := max(0, r.milliCPU/milliCPU(pod))
		if len(pod.Spec.ResourceClaims) > 0 {
			n = min(n, r.devices)
		}
		copies += n
	}
	return copies
}
