// Package expected keeps track of the pods that workloads want and have not
// created yet, and of the room that the last plan left for them.
package expected

import (
	"strings"
	"sync"
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	corelisters "k8s.io/client-go/listers/core/v1"
	resourcelisters "k8s.io/client-go/listers/resource/v1"
	"k8s.io/utils/clock"

	"github.com/makespan-scheduler/makespan/internal/workload"
)

// The chart's admission policy gives pods with this annotation to this profile.
const (
	optInAnnotation = "makespan.scheduler/enabled"
	optInProfile    = "makespan"
)

// Options configures a Tracker.
type Options struct {
	// Profile is the scheduler name of the pods that count.
	Profile    string
	Namespaces corelisters.NamespaceLister
	// HasClaim reports whether a PersistentVolumeClaim exists.
	HasClaim       func(namespace, name string) bool
	ClaimTemplates resourcelisters.ResourceClaimTemplateLister
	// Timeout is how long a workload may create no pod and still count.
	Timeout time.Duration
	Clock   clock.PassiveClock
}

// Tracker follows workloads and their pods. It is safe for concurrent use, and
// expects nothing as long as it is told of no workload.
type Tracker struct {
	Options

	mu       sync.Mutex
	families map[types.UID]*family
	// active has every family that wants pods of ours or has slots. Sweep removes the others.
	active map[*family]struct{}
	// staleSince and lastNews bracket the changes to workloads that the last plan does not know.
	staleSince, lastNews time.Time
}

// family is a workload and the pods that it controls. Either may be seen first.
type family struct {
	uid      types.UID
	workload workload.Workload
	pods     map[types.UID]*v1.Pod
	tally    workload.Tally

	// sibling is the newest pod of ours, which shows what admission does to the template.
	sibling *v1.Pod
	// foreign is set if the newest pod went to another scheduler.
	foreign  bool
	template *v1.Pod

	progress
	// planned is set once a plan has known of all that the workload wants.
	planned bool
	slots   slots
}

// NewTracker returns an empty Tracker.
func NewTracker(options Options) *Tracker {
	return &Tracker{Options: options, families: map[types.UID]*family{}, active: map[*family]struct{}{}}
}

// SetWorkload records a workload, and reports whether it wants more pods of ours than before.
func (t *Tracker) SetWorkload(w workload.Workload) (news bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	f := t.family(w.GetUID())
	before := t.wanted(f)
	if old := f.workload; old.Object != nil && old.GetGeneration() != w.GetGeneration() && !equality.Semantic.DeepEqual(old.Spec(), w.Spec()) {
		f.sibling, f.foreign, f.template = nil, false, nil
	}
	f.workload = w
	after := t.wanted(f)
	if after > before {
		f.announce(t.Clock.Now())
		f.planned = false
		t.active[f] = struct{}{}
	}
	if after > before || after < before && f.slots.any() {
		t.markStale()
	}
	return after > before
}

// DeleteWorkload forgets a workload.
func (t *Tracker) DeleteWorkload(uid types.UID) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if f := t.families[uid]; f != nil {
		if f.slots.any() {
			t.markStale()
		}
		f.workload, f.slots = workload.Workload{}, slots{}
		t.dropIfEmpty(f)
	}
}

// SetPod records the newest version of a pod of any scheduler. A pod that is
// about to Arrive is not counted yet, so that a plan sees it exactly once:
// as expected, or as real.
func (t *Tracker) SetPod(pod *v1.Pod, willArrive bool) {
	owner := metav1.GetControllerOfNoCopy(pod)
	if owner == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if f := t.families[owner.UID]; !willArrive || f != nil && f.pods[pod.UID] != nil {
		t.count(t.family(owner.UID), pod)
	}
}

// DeletePod forgets a pod.
func (t *Tracker) DeletePod(pod *v1.Pod) {
	t.mu.Lock()
	defer t.mu.Unlock()
	f := t.familyOf(pod)
	if f == nil || f.pods[pod.UID] == nil {
		return
	}
	before := t.wanted(f)
	f.tally.Remove(f.pods[pod.UID])
	delete(f.pods, pod.UID)
	t.noteReplacement(f, before)
	t.dropIfEmpty(f)
}

// Arrive counts a pending pod of ours. It reports whether a workload that is
// still to be planned has announced it.
func (t *Tracker) Arrive(pod *v1.Pod) (announced bool) {
	owner := metav1.GetControllerOfNoCopy(pod)
	if owner == nil {
		return false
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	f := t.family(owner.UID)
	announced = !f.planned && t.wanted(f) > 0
	if f.pods[pod.UID] == nil {
		t.count(f, pod)
	}
	return announced
}

func (t *Tracker) count(f *family, pod *v1.Pod) {
	before := t.wanted(f)
	old := f.pods[pod.UID]
	if old != nil {
		f.tally.Remove(old)
	}
	f.pods[pod.UID] = pod
	f.tally.Add(pod)
	if old == nil {
		f.learnFrom(pod, t.Profile)
		t.noteCreation(f, pod)
	}
	t.noteReplacement(f, before)
}

// learnFrom trusts a pod over the template. One that was bound when we first saw
// it may be older than the opt-in or the template, and tells us nothing.
func (f *family) learnFrom(pod *v1.Pod, profile string) {
	if pod.Spec.NodeName != "" {
		return
	}
	f.sibling, f.foreign = nil, pod.Spec.SchedulerName != profile
	if !f.foreign {
		f.sibling = pod
	}
}

// noteReplacement starts the clock for a workload that was complete and has lost a pod.
func (t *Tracker) noteReplacement(f *family, wantedBefore int) {
	if wanted := t.wanted(f); wanted == 0 {
		f.filling = false
	} else if wantedBefore == 0 {
		f.advance(t.Clock.Now())
		t.active[f] = struct{}{}
	}
}

// wanted is how many pods of ours f is going to create, if it makes progress.
func (t *Tracker) wanted(f *family) int {
	if f.workload.Object == nil || f.foreign {
		return 0
	}
	n := f.workload.Wanted(f.tally)
	if n > 0 && f.sibling == nil && !t.optsIn(f.workload) {
		return 0
	}
	return n
}

// optsIn follows the chart's admission policy.
func (t *Tracker) optsIn(w workload.Workload) bool {
	template := w.Spec()
	switch name := template.Spec.SchedulerName; {
	case template.Spec.NodeName != "":
		return false
	case name == t.Profile:
		return true
	case name != v1.DefaultSchedulerName, t.Profile != optInProfile, w.GetNamespace() == metav1.NamespaceSystem:
		return false
	}
	if own := strings.ToLower(template.Annotations[optInAnnotation]); own == "true" || own == "false" {
		return own == "true"
	}
	namespace, err := t.Namespaces.Get(w.GetNamespace())
	return err == nil && strings.EqualFold(namespace.Annotations[optInAnnotation], "true")
}

func (t *Tracker) family(uid types.UID) *family {
	f := t.families[uid]
	if f == nil {
		f = &family{uid: uid, pods: map[types.UID]*v1.Pod{}}
		t.families[uid] = f
	}
	return f
}

func (t *Tracker) familyOf(pod *v1.Pod) *family {
	if owner := metav1.GetControllerOfNoCopy(pod); owner != nil {
		return t.families[owner.UID]
	}
	return nil
}

func (t *Tracker) dropIfEmpty(f *family) {
	if f.workload.Object == nil && len(f.pods) == 0 {
		delete(t.families, f.uid)
		delete(t.active, f)
	}
}
