package mover

import (
	"context"
	"errors"
	"time"

	v1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
)

const (
	// evictionReason is that of an evicted pod's condition. Upstream has no constant for it.
	evictionReason = "EvictionByEvictionAPI"
	requestTimeout = 15 * time.Second
	// landingTime is how long after the old pod's grace period its replacement must have a node.
	landingTime = time.Minute
)

// evict returns nil if the pod is, or may be, on its way.
func (m *Mover) evict(ctx context.Context, s *step, mv *move) *obstacle {
	// The replacement may come before the answer does.
	m.Berths.Await(mv.berth, true)
	err := m.askToEvict(ctx, mv.Pod, false)
	if isRefusal(err) {
		m.Berths.Await(mv.berth, false)
		if apierrors.IsNotFound(err) {
			return &obstacle{}
		}
		return &obstacle{mv, metrics.Refused, err.Error()}
	}
	now := m.Clock.Now()
	grace := time.Duration(ptr.Deref(mv.Pod.Spec.TerminationGracePeriodSeconds, v1.DefaultTerminationGracePeriodSeconds)) * time.Second
	mv.phase, mv.deadline = evicted, now.Add(grace+landingTime)
	m.pace.spend(now)
	m.reportEviction(s, mv, err)
	return nil
}

// isRefusal reports whether the pod is known not to have been evicted.
func isRefusal(err error) bool {
	var status apierrors.APIStatus
	return errors.As(err, &status) && !apierrors.IsTimeout(err) && !apierrors.IsServerTimeout(err)
}

func (m *Mover) askToEvict(ctx context.Context, pod *v1.Pod, dryRun bool) error {
	eviction := &policyv1.Eviction{
		ObjectMeta:    metav1.ObjectMeta{Namespace: pod.Namespace, Name: pod.Name},
		DeleteOptions: metav1.NewPreconditionDeleteOptions(string(pod.UID)),
	}
	request := m.View.ClientSet().CoreV1().RESTClient().Post().Namespace(pod.Namespace).Resource("pods").Name(pod.Name).SubResource("eviction")
	if dryRun {
		request = request.Param("dryRun", metav1.DryRunAll)
	}
	// The client's own retries would evict the pod long after its room was checked.
	return request.MaxRetries(0).Timeout(requestTimeout).Body(eviction).Do(ctx).Error()
}
