// Package ledger records the room that is promised to pods which are not on their
// nodes yet. It binds nothing against other schedulers, which cannot see it.
package ledger

import (
	"cmp"
	"math"
	"slices"
	"sync"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	corev1helpers "k8s.io/component-helpers/scheduling/corev1"
)

// Rank is a pod's place in the queue. A pod keeps out of the room of those ahead of it.
type Rank struct {
	Priority int32
	// Turn orders the pods of one priority, from zero.
	Turn int
}

// Front is ahead of every other pod of pod's priority.
func Front(pod *v1.Pod) Rank { return Rank{corev1helpers.PodPriority(pod), -1} }

// Back is behind every other pod of pod's priority.
func Back(pod *v1.Pod) Rank { return Rank{corev1helpers.PodPriority(pod), math.MaxInt} }

// Compare is negative if r is ahead of other.
func (r Rank) Compare(other Rank) int {
	return cmp.Or(cmp.Compare(other.Priority, r.Priority), cmp.Compare(r.Turn, other.Turn))
}

// Ahead reports whether r goes before other.
func (r Rank) Ahead(other Rank) bool { return r.Compare(other) < 0 }

// Reservation is room for one pod, which need not exist yet.
type Reservation struct {
	Pod *v1.Pod
	// Node is empty while the pod has lost its room and waits for another plan.
	Node string
	Rank Rank
}

// Ledger has at most one reservation for each UID. It is safe for concurrent use,
// and its zero value is empty.
type Ledger struct {
	mu     sync.RWMutex
	byUID  map[types.UID]Reservation
	byNode map[string][]types.UID
}

// Reserve records r in place of any earlier reservation for its pod.
func (l *Ledger) Reserve(r Reservation) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.remove(r.Pod.UID)
	l.add(r)
}

// Move changes the node of a reservation, unless it has been cancelled.
func (l *Ledger) Move(uid types.UID, node string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if r, found := l.byUID[uid]; found && r.Node != node {
		l.remove(uid)
		r.Node = node
		l.add(r)
	}
}

// Cancel frees a pod's room, if it has any.
func (l *Ledger) Cancel(uid types.UID) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.remove(uid)
}

func (l *Ledger) add(r Reservation) {
	if l.byUID == nil {
		l.byUID, l.byNode = map[types.UID]Reservation{}, map[string][]types.UID{}
	}
	l.byUID[r.Pod.UID] = r
	if r.Node != "" {
		l.byNode[r.Node] = append(l.byNode[r.Node], r.Pod.UID)
	}
}

func (l *Ledger) remove(uid types.UID) {
	r, found := l.byUID[uid]
	if !found {
		return
	}
	// Maps never shrink, so let go of those that have held a burst.
	if delete(l.byUID, uid); len(l.byUID) == 0 {
		l.byUID, l.byNode = nil, nil
	} else if left := slices.DeleteFunc(l.byNode[r.Node], func(other types.UID) bool { return other == uid }); len(left) > 0 {
		l.byNode[r.Node] = left
	} else {
		delete(l.byNode, r.Node)
	}
}

// Lookup returns a pod's reservation.
func (l *Ledger) Lookup(uid types.UID) (r Reservation, found bool) {
	l.mu.RLock()
	defer l.mu.RUnlock()
	r, found = l.byUID[uid]
	return r, found
}

// On returns the reservations on a node, in the order of their ranks.
func (l *Ledger) On(node string) []Reservation {
	l.mu.RLock()
	defer l.mu.RUnlock()
	var found []Reservation
	for _, uid := range l.byNode[node] {
		found = append(found, l.byUID[uid])
	}
	slices.SortStableFunc(found, func(a, b Reservation) int { return a.Rank.Compare(b.Rank) })
	return found
}

// AheadOf returns the pods whose room on a node is closed to a pod of the given rank.
func (l *Ledger) AheadOf(rank Rank, node string) []*v1.Pod {
	l.mu.RLock()
	defer l.mu.RUnlock()
	var pods []*v1.Pod
	for _, uid := range l.byNode[node] {
		if r := l.byUID[uid]; r.Rank.Ahead(rank) {
			pods = append(pods, r.Pod)
		}
	}
	return pods
}

// Len is the number of reservations.
func (l *Ledger) Len() int {
	l.mu.RLock()
	defer l.mu.RUnlock()
	return len(l.byUID)
}
