package cluster

import (
	"cmp"
	"fmt"

	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	"k8s.io/kubernetes/pkg/controller/daemon"
	"k8s.io/utils/ptr"

	"github.com/makespan-scheduler/makespan/internal/manifest"
	"github.com/makespan-scheduler/makespan/internal/workload"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/nodematch"
)

// Idle is a workload in the files that adds no pod.
type Idle struct {
	Workload manifest.Key
	// Why is like "is suspended".
	Why string
}

// noteIdle warns of a workload that someone has written and that does not get what it
// says, which the plan of the others would hide.
func (b *builder) noteIdle(key manifest.Key, why string, isSurprise bool) {
	if b.Idle = append(b.Idle, Idle{key, why}); isSurprise && b.written.Has(key) {
		b.warnf("%s adds no pods: it %s", key, why)
	}
}

// whyIdle says why a workload lacks no pods, and whether a reader of its manifest could miss that.
func (b *builder) whyIdle(w workload.Workload, have workload.Tally) (why string, isSurprise bool) {
	if w.GetDeletionTimestamp() != nil {
		return "is being deleted", false
	}
	switch o := w.Object.(type) {
	case *batchv1.Job:
		if why := workload.WhyStopped(o); why != "" {
			if ptr.Deref(o.Spec.Suspend, false) && len(o.Status.Conditions) == 0 {
				why += "; set spec.suspend to false to plan it"
			}
			return why, true
		}
		if failed := ptr.Deref(o.Status.FailedIndexes, ""); failed != "" {
			return fmt.Sprintf("needs no more pods, as its indexes %s have failed for good", failed), false
		}
		return "needs no more pods", false
	case *appsv1.DaemonSet:
		if have.Active+have.Terminating == 0 {
			mismatch := nodematch.Mismatch(daemon.NewPod(o.DeepCopy(), ""), b.Nodes)
			return "has no node to run on: " + cmp.Or(mismatch, "its nodeName is not in the input"), true
		}
	case manifest.Object:
		switch replicas := int(ptr.Deref(*manifest.Replicas(o), 1)); {
		case replicas == 0:
			return "has 0 replicas", false
		case replicas < have.Active:
			return "is scaled down, which removes no pod from a plan", true
		}
	}
	return "has all its pods already", false
}
