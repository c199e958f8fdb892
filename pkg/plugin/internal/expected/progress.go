package expected

import (
	"time"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
)

// together is how close two moments are when their order means nothing.
const together = time.Second

// progress tells a workload that is stuck from one that waits its turn.
//
// A controller serves its workloads in order, at a limited rate, so the last of
// many Jobs may get no pod for minutes. A workload's time therefore does not run
// while one that was submitted before its last progress is still being filled.
type progress struct {
	// announced is when the workload last asked for more pods, and filling is set
	// from then until it first has them all.
	announced time.Time
	filling   bool
	// advanced is its own last progress. excused is that, or the last pod of a workload ahead of it.
	advanced, excused time.Time
	// sharedAt is when its pods last excused the others.
	sharedAt time.Time
}

func (p *progress) announce(now time.Time) {
	p.announced, p.filling = now, true
	p.advance(now)
}

func (p *progress) advance(now time.Time) { p.advanced, p.excused = now, now }

// noteCreation records that f has a new pod.
func (t *Tracker) noteCreation(f *family, pod *v1.Pod) {
	now := t.Clock.Now()
	f.advance(now)
	if t.wanted(f) > 0 {
		t.active[f] = struct{}{}
	}
	// Most bound pods that are new to us are old pods in the first list.
	if !f.filling || pod.Spec.NodeName != "" || now.Sub(f.sharedAt) < min(together, t.Timeout/2) {
		return
	}
	f.sharedAt = now
	for other := range t.active {
		if f.announced.Before(other.advanced.Add(together)) {
			other.excused = now
		}
	}
}

// expects is how many pods to plan for.
func (t *Tracker) expects(f *family, now time.Time) int {
	if now.Sub(f.excused) >= t.Timeout {
		return 0
	}
	return t.wanted(f)
}

// Sweep drops the slots of workloads that are complete or stuck, and returns how
// many pods are still expected.
func (t *Tracker) Sweep() (pods int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.Clock.Now()
	for f := range t.active {
		n := t.expects(f, now)
		if n == 0 {
			f.slots, f.template = slots{}, nil
			delete(t.active, f)
		}
		pods += n
	}
	if pods == 0 {
		t.staleSince = time.Time{}
	}
	return pods
}

func (t *Tracker) markStale() {
	t.lastNews = t.Clock.Now()
	if t.staleSince.IsZero() {
		t.staleSince = t.lastNews
	}
}

// Stale reports whether workloads have changed since the last plan, and either
// have been left alone for quietPeriod or began to change maxWait ago.
func (t *Tracker) Stale(quietPeriod, maxWait time.Duration) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return !t.staleSince.IsZero() && (t.Clock.Since(t.lastNews) >= quietPeriod || t.Clock.Since(t.staleSince) >= maxWait)
}

// AwaitsPlan reports whether pods are expected that no plan has known of.
func (t *Tracker) AwaitsPlan() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.Clock.Now()
	for f := range t.active {
		if !f.planned && t.expects(f, now) > 0 {
			return true
		}
	}
	return false
}

// IsRollingOut reports whether a pod takes the place of one of an older ReplicaSet of its Deployment.
func (t *Tracker) IsRollingOut(pod *v1.Pod) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	own := t.familyOf(pod)
	if own == nil || own.deployment() == "" {
		return false
	}
	for _, other := range t.families {
		if other != own && len(other.pods) > 0 && other.deployment() == own.deployment() {
			return true
		}
	}
	return false
}

func (f *family) deployment() types.UID {
	if f.workload.Object == nil {
		return ""
	}
	if owner := metav1.GetControllerOfNoCopy(f.workload); owner != nil && owner.Kind == "Deployment" {
		return owner.UID
	}
	return ""
}
