// Package berths keeps room while pods move: for the replacement of each pod that is
// evicted, and for the pending pods that they make way for. Unlike the room of a plan, a
// berth outlasts batches, and is there before its pod is. Other schedulers cannot see it.
package berths

import (
	"slices"
	"sync"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/sets"
	corev1helpers "k8s.io/component-helpers/scheduling/corev1"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"
)

// Berth is room on a node for one pod.
type Berth struct {
	// StandIn is the pod as it is expected to be.
	StandIn *v1.Pod
	// Node is empty if only the way back is kept.
	Node string
	// step is shared by the berths that serve one aim.
	step int
	// Leaver is the running pod that is going to be replaced, or nil.
	Leaver *v1.Pod

	// awaited is set once the leaver may have been evicted. From then on its old room is
	// kept too, so that the replacement has a way back if another scheduler takes the berth.
	awaited, deferred bool
	taker             *v1.Pod
}

// ForPending returns a berth for a pod that exists.
func ForPending(pod *v1.Pod, node string, step int) *Berth {
	return &Berth{StandIn: pod, Node: node, step: step, taker: pod}
}

// ForReplacement returns a berth for the pod that a controller makes in place of leaver.
func ForReplacement(leaver *v1.Pod, node string, step int) *Berth {
	standIn := &v1.Pod{ObjectMeta: leaver.ObjectMeta, Spec: leaver.Spec}
	standIn.UID, standIn.Spec.NodeName = leaver.UID+"/replacement", ""
	return &Berth{StandIn: standIn, Node: node, step: step, Leaver: leaver}
}

// Book is the berths of one profile. It is safe for concurrent use, and its zero value is empty.
type Book struct {
	// Freed is called without the lock when a berth has gone, with the pods that berths were in the way of.
	Freed func(kept []types.UID)

	mu     sync.Mutex
	berths []*Berth
	kept   sets.Set[types.UID]
}

// Add starts to keep berths.
func (b *Book) Add(berths ...*Berth) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.berths = append(b.berths, berths...)
}

// Await says whether the leaver's replacement may come.
func (b *Book) Await(berth *Berth, awaited bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	berth.awaited = awaited
}

// Adopt gives a new pod the berth that awaits it, if there is one.
func (b *Book) Adopt(pod *v1.Pod) {
	b.mu.Lock()
	defer b.mu.Unlock()
	i := slices.IndexFunc(b.berths, func(berth *Berth) bool { return berth.awaited && berth.taker == nil && replaces(pod, berth.Leaver) })
	if i >= 0 && b.of(pod.UID) == nil {
		b.berths[i].taker = pod
	}
}

func replaces(pod, leaver *v1.Pod) bool {
	owner := metav1.GetControllerOfNoCopy(pod)
	return owner != nil && owner.UID == metav1.GetControllerOfNoCopy(leaver).UID && (owner.Kind != "StatefulSet" || pod.Name == leaver.Name)
}

// Taker returns the pod that a berth is or was for, or nil if that has not come.
func (b *Book) Taker(berth *Berth) *v1.Pod {
	b.mu.Lock()
	defer b.mu.Unlock()
	return berth.taker
}

// Of returns a pod's berth, or nil.
func (b *Book) Of(uid types.UID) *Berth {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.of(uid)
}

// Defer records that a berth's pod has been left to wait for its leaver to go.
func (b *Book) Defer(berth *Berth) {
	b.mu.Lock()
	defer b.mu.Unlock()
	berth.deferred = true
}

// Resume wakes such a pod.
func (b *Book) Resume(berth *Berth) {
	b.mu.Lock()
	deferred, taker := berth.deferred, berth.taker
	berth.deferred = false
	b.mu.Unlock()
	if deferred {
		b.Freed([]types.UID{taker.UID})
	}
}

func (b *Book) of(uid types.UID) *Berth {
	if i := slices.IndexFunc(b.berths, func(berth *Berth) bool { return berth.isFor(uid) }); i >= 0 {
		return b.berths[i]
	}
	return nil
}

func (berth *Berth) isFor(uid types.UID) bool { return berth.taker != nil && berth.taker.UID == uid }

// Remove frees a berth, if it is kept.
func (b *Book) Remove(berth *Berth) { b.remove(func(other *Berth) bool { return other == berth }) }

// Landed frees the berth of a pod that has got a node, whichever that is.
func (b *Book) Landed(uid types.UID) { b.remove(func(berth *Berth) bool { return berth.isFor(uid) }) }

func (b *Book) remove(matches func(*Berth) bool) {
	b.mu.Lock()
	before := len(b.berths)
	if b.berths = slices.DeleteFunc(b.berths, matches); len(b.berths) == before {
		b.mu.Unlock()
		return
	}
	kept := b.kept.UnsortedList()
	b.kept = nil
	b.mu.Unlock()
	b.Freed(kept)
}

// Len is the number of berths.
func (b *Book) Len() int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return len(b.berths)
}

// ClosedTo returns the pods whose room on a node is closed to pod.
func (b *Book) ClosedTo(pod *v1.Pod, node fwk.NodeInfo) (others []*v1.Pod) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, berth := range b.berths {
		if berth.isOn(node) && berth.bars(pod, b.of(pod.UID)) {
			others = append(others, berth.StandIn)
		}
	}
	if len(others) > 0 {
		if b.kept == nil {
			b.kept = sets.New[types.UID]()
		}
		b.kept.Insert(pod.UID)
	}
	return others
}

func (berth *Berth) isOn(node fwk.NodeInfo) bool {
	name := node.Node().Name
	if name == berth.Node {
		return true
	}
	// Until the leaver has gone, it keeps the way back itself.
	return berth.awaited && name == berth.Leaver.Spec.NodeName && !berth.HasLeaverOn(node)
}

// HasLeaverOn reports whether a node still has the berth's leaver.
func (berth *Berth) HasLeaverOn(node fwk.NodeInfo) bool {
	return slices.ContainsFunc(node.GetPods(), func(pod fwk.PodInfo) bool { return pod.GetPod().UID == berth.Leaver.UID })
}

// bars reports whether the berth is closed to a pod, which has the berth own or nil.
func (berth *Berth) bars(pod *v1.Pod, own *Berth) bool {
	switch {
	case own == berth:
		return false
	case own != nil && berth.awaited:
		return true
	case own != nil && (own.Leaver != nil || own.step == berth.step && berth.Leaver == nil):
		// An evicted pod goes before any aim. The members of a group may trade their berths.
		return false
	}
	return corev1helpers.PodPriority(berth.StandIn) >= corev1helpers.PodPriority(pod)
}

// Around returns a profile in which the planner takes the berths for nominations.
func (b *Book) Around(profile framework.Framework) framework.Framework {
	if b.Len() == 0 {
		return profile
	}
	return withBerths{profile, b}
}

type withBerths struct {
	framework.Framework
	book *Book
}

func (w withBerths) NominatedPodsForNode(name string) []fwk.PodInfo {
	nominees := slices.Clip(w.Framework.NominatedPodsForNode(name))
	node, err := w.SnapshotSharedLister().NodeInfos().Get(name)
	w.book.mu.Lock()
	defer w.book.mu.Unlock()
	for _, berth := range w.book.berths {
		if err == nil && berth.isOn(node) {
			// An error is a bad affinity term, which upstream also ignores.
			info, _ := framework.NewPodInfo(berth.StandIn)
			nominees = append(nominees, info)
		}
	}
	return nominees
}
