package expected

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/sets"
	podutil "k8s.io/kubernetes/pkg/api/v1/pod"

	"github.com/makespan-scheduler/makespan/internal/workload"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// slots is the room planned for one workload's pods.
type slots struct {
	// like is the pod that each slot was chosen for.
	like *likeness
	// queue is used in rotation, so that the load is even at every stage.
	queue []planner.Slot
	// named has the node of each pod whose volume claims exist already.
	named map[string]string
}

func (s *slots) any() bool { return len(s.queue)+len(s.named) > 0 }

func (s *slots) take() string {
	slot := s.queue[0]
	s.queue = s.queue[1:]
	if slot.Count--; slot.Count > 0 {
		s.queue = append(s.queue, slot)
	}
	return slot.Node
}

// upTo returns the slots of at most n pods, with each node once.
func (s *slots) upTo(n int) []planner.Slot {
	var kept []planner.Slot
	index := map[string]int{}
	for _, slot := range s.queue {
		slot.Count = min(slot.Count, n)
		n -= slot.Count
		if i, seen := index[slot.Node]; seen {
			kept[i].Count += slot.Count
		} else if slot.Count > 0 {
			index[slot.Node] = len(kept)
			kept = append(kept, slot)
		}
	}
	return kept
}

// Demand is the expected pods at the start of a plan.
type Demand struct {
	// Expected is in the order in which the workloads were announced.
	Expected []planner.Expected
	// families has the family of each, and names its one pod if it is about only that.
	families []*family
	names    []string
}

// Take returns the expected pods, at most limit for each workload. Their slots
// go with them, so none can be claimed until Store.
func (t *Tracker) Take(limit int) Demand {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.Clock.Now()
	t.staleSince = time.Time{}
	var demand Demand
	for _, f := range slices.SortedFunc(maps.Keys(t.active), byAnnouncement) {
		if count := min(t.expects(f, now), limit); count > 0 {
			t.add(&demand, f, count)
		}
		f.slots, f.planned = slots{}, true
	}
	return demand
}

func (t *Tracker) add(demand *Demand, f *family, count int) {
	namespace := f.workload.GetNamespace()
	present := sync.OnceValue(func() sets.Set[string] {
		names := sets.New[string]()
		for _, pod := range f.pods {
			if !podutil.IsPodTerminal(pod) {
				names.Insert(pod.Name)
			}
		}
		return names
	})
	hasPod, hasClaim := func(name string) bool { return present().Has(name) }, func(name string) bool { return t.HasClaim(namespace, name) }
	for _, coming := range f.workload.Coming(f.nextPod(), count, hasPod, hasClaim) {
		expected := planner.Expected{Template: coming.Template, Count: coming.Count}
		if coming.Name == "" {
			expected.Slots = f.slots.upTo(coming.Count)
		} else if node, had := f.slots.named[coming.Name]; had {
			expected.Slots = []planner.Slot{{Node: node, Count: 1}}
		}
		for _, name := range workload.ClaimTemplates(coming.Template) {
			if template, err := t.ClaimTemplates.ResourceClaimTemplates(namespace).Get(name); err == nil {
				expected.ClaimTemplates = append(expected.ClaimTemplates, template)
			}
		}
		demand.Expected, demand.families, demand.names = append(demand.Expected, expected), append(demand.families, f), append(demand.names, coming.Name)
	}
}

func byAnnouncement(a, b *family) int {
	return cmp.Or(a.announced.Compare(b.announced), cmp.Compare(a.uid, b.uid))
}

// nextPod is our best guess at the workload's next pod.
func (f *family) nextPod() *v1.Pod {
	if f.template == nil {
		f.template = f.workload.Template()
	}
	if f.sibling == nil {
		return f.template
	}
	pod := &v1.Pod{ObjectMeta: f.sibling.ObjectMeta, Spec: f.sibling.Spec}
	pod.Name, pod.UID = f.template.Name, f.template.UID
	return pod
}

// Store keeps the slots that a plan found for demand.
func (t *Tracker) Store(demand Demand, found [][]planner.Slot) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for i, queue := range found {
		f := demand.families[i]
		if f.workload.Object == nil {
			continue
		}
		if f.slots.like == nil {
			f.slots.like, f.slots.named = likenessOf(demand.Expected[i].Template), map[string]string{}
		}
		if t.active[f] = struct{}{}; demand.names[i] == "" {
			f.slots.queue = slices.Clone(queue)
		} else if len(queue) > 0 {
			f.slots.named[demand.names[i]] = queue[0].Node
		}
	}
}

// Claim gives pod a slot of its workload, and returns its node. It returns "" if
// there is none, or if admission has changed the pod's size or preferences.
func (t *Tracker) Claim(pod *v1.Pod) string {
	t.mu.Lock()
	defer t.mu.Unlock()
	f := t.familyOf(pod)
	if f == nil || !f.slots.any() || !f.slots.like.matches(pod) {
		return ""
	}
	if node, has := f.slots.named[pod.Name]; has || len(f.slots.queue) == 0 {
		delete(f.slots.named, pod.Name)
		return node
	}
	return f.slots.take()
}

// Exchange trades a claimed slot for the workload's next one. It returns "" if there is none.
func (t *Tracker) Exchange(pod *v1.Pod, node string) string {
	t.mu.Lock()
	defer t.mu.Unlock()
	f := t.familyOf(pod)
	if f == nil || len(f.slots.queue) == 0 {
		return ""
	}
	next := f.slots.take()
	f.slots.queue = append(f.slots.queue, planner.Slot{Node: node, Count: 1})
	return next
}

// NodesChanged has the slots planned again, since their pods may now prefer other nodes.
func (t *Tracker) NodesChanged() {
	t.mu.Lock()
	defer t.mu.Unlock()
	for f := range t.active {
		if f.slots.any() {
			t.markStale()
			return
		}
	}
}
