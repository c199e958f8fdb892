package history

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	v1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const lookInterval = 250 * time.Millisecond

// settle waits until nothing is wrong with the cluster.
func (h *History) settle(ctx context.Context) error {
	return h.await(ctx, func(s *state) []string {
		faults := slices.Concat(s.unsettled(), s.unlessZero("makespan_held_pods", "makespan_planned_pods", "makespan_planned_moves"))
		for _, w := range h.workloads {
			faults = append(faults, s.stranded(w))
			if w.minMember > 0 {
				faults = append(faults, h.audit.checkGroup(w.name, w.minMember))
			}
		}
		return slices.DeleteFunc(faults, func(fault string) bool { return fault == "" })
	})
}

// await waits until two looks in a row find no fault.
func (h *History) await(ctx context.Context, check func(*state) []string) error {
	deadline := time.Now().Add(h.Patience)
	for clean := 0; clean < 2; {
		time.Sleep(lookInterval)
		if err := errors.Join(h.audit.err(), h.checkScheduler()); err != nil {
			return err
		}
		s, err := h.look(ctx)
		if err != nil {
			return err
		}
		faults := check(s)
		if clean++; len(faults) == 0 {
			continue
		}
		if clean = 0; time.Now().After(deadline) {
			return fmt.Errorf("after %v:\n%s", h.Patience, strings.Join(faults[:min(len(faults), 20)], "\n"))
		}
	}
	return nil
}

// look reads the cluster, and collects the pods of deleted nodes as the pod garbage collector would.
func (h *History) look(ctx context.Context) (*state, error) {
	all := metav1.ListOptions{}
	nodes, nodesErr := h.cluster.Client.CoreV1().Nodes().List(ctx, all)
	pods, podsErr := h.pods().List(ctx, all)
	claims, claimsErr := h.cluster.Client.ResourceV1().ResourceClaims(namespace).List(ctx, all)
	metrics, metricsErr := h.Scheduler.Metrics(ctx)
	if err := errors.Join(nodesErr, podsErr, claimsErr, metricsErr); err != nil {
		return nil, err
	}
	s := newState(nodes.Items, pods.Items, claims.Items, metrics)
	for _, pod := range s.pods {
		if testbed.IsBound(&pod) && s.rooms[pod.Spec.NodeName] == nil {
			if err := h.cluster.DeletePod(ctx, namespace, pod.Name); err != nil && !apierrors.IsNotFound(err) {
				return nil, err
			}
		}
	}
	return s, nil
}

// describe is what a person needs to know of a pending pod.
func describe(pod *v1.Pod) string {
	text := fmt.Sprintf("%s (%dm CPU, nominated to %q", pod.Name, milliCPU(pod), pod.Status.NominatedNodeName)
	for _, condition := range pod.Status.Conditions {
		text += fmt.Sprintf(", %s: %s", condition.Reason, condition.Message)
	}
	return text + ")"
}
