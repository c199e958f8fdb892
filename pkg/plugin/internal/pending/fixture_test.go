package pending

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	corelisters "k8s.io/client-go/listers/core/v1"
	"k8s.io/client-go/tools/cache"
	fwk "k8s.io/kube-scheduler/framework"
	schedulercache "k8s.io/kubernetes/pkg/scheduler/backend/cache"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	clocktesting "k8s.io/utils/clock/testing"
	"sigs.k8s.io/scheduler-plugins/apis/scheduling/v1alpha1"

	"github.com/makespan-scheduler/makespan/pkg/internal/ledger"
	"github.com/makespan-scheduler/makespan/pkg/internal/ordinary"
	"github.com/makespan-scheduler/makespan/pkg/planner"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/berths"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/expected"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/groups"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
)

const (
	quiet   = 250 * time.Millisecond
	longest = 5 * time.Second
)

// fixture stands in for the informer, upstream's queue and the planner. A pod's UID is its name.
type fixture struct {
	*Pods
	t     *testing.T
	clock *clocktesting.FakeClock
	store cache.Indexer
	specs map[string]groups.Spec
	// active is the pods that have passed PreEnqueue and not had their cycle.
	active []string
	chores Chores
}

func newFixture(t *testing.T) *fixture {
	f := &fixture{
		t:     t,
		clock: clocktesting.NewFakeClock(time.Unix(1000, 0)),
		store: cache.NewIndexer(cache.MetaNamespaceKeyFunc, nil),
		specs: map[string]groups.Spec{},
	}
	f.Pods = New(Options{
		Profile: "makespan", QuietPeriod: quiet, MaxWait: longest, MaxBatchSize: 1000,
		Clock: f.clock, Lister: corelisters.NewPodLister(f.store), Metrics: metrics.For("test"),
		Expected: expected.NewTracker(expected.Options{Profile: "makespan", Timeout: time.Minute, Clock: f.clock}),
		Ledger:   &ledger.Ledger{}, Berths: &berths.Book{}, Illegal: func(err error) { t.Error(err) },
		Unmodelled:       func(pod *v1.Pod) bool { return len(pod.Spec.ResourceClaims) > 0 },
		AwaitsAllocation: func(*v1.Pod) bool { return false },
		Group:            func(key string, _ time.Time) groups.Spec { return f.specs[key] },
	})
	return f
}

func newPod(name string) *v1.Pod {
	return &v1.Pod{
		ObjectMeta: metav1.ObjectMeta{Namespace: "default", Name: name, UID: types.UID(name)},
		Spec:       v1.PodSpec{SchedulerName: "makespan"},
	}
}

func urgentPod(name string) *v1.Pod {
	pod := newPod(name)
	pod.Spec.Priority = new(int32(10))
	return pod
}

func claimant(name string) *v1.Pod {
	pod := newPod(name)
	pod.Spec.ResourceClaims = []v1.PodResourceClaim{{Name: "device"}}
	return pod
}

func member(name string) *v1.Pod {
	pod := newPod(name)
	pod.Labels = map[string]string{v1alpha1.PodGroupLabel: "g"}
	return pod
}

func (f *fixture) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f *fixture) pod(name string) *v1.Pod {
	pod, err := f.Lister.Pods("default").Get(name)
	f.must(err)
	return pod
}

func (f *fixture) create(pods ...*v1.Pod) {
	for _, pod := range pods {
		f.must(f.store.Add(pod))
		f.SetPod(pod)
		f.enqueue(pod.Name)
	}
}

func (f *fixture) add(names ...string) {
	for _, name := range names {
		f.create(newPod(name))
	}
}

func (f *fixture) delete(name string) {
	pod := f.pod(name)
	f.must(f.store.Delete(pod))
	f.DeletePod(pod)
	f.dequeue(name)
}

func (f *fixture) enqueue(name string) {
	if !slices.Contains(f.active, name) && f.Admit(f.pod(name)) {
		f.active = append(f.active, name)
	}
}

func (f *fixture) dequeue(name string) {
	f.active = slices.DeleteFunc(f.active, func(n string) bool { return n == name })
}

// after lets time pass, and returns the active queue in the order of names.
func (f *fixture) after(d time.Duration) string {
	f.clock.Step(d)
	f.chores = f.Tick()
	for _, pod := range f.Released() {
		f.enqueue(pod.Name)
	}
	return strings.Join(slices.Sorted(slices.Values(f.active)), " ")
}

func (f *fixture) wantActive(d time.Duration, want string) {
	f.t.Helper()
	if got := f.after(d); got != want {
		f.t.Fatalf("the active queue has %q, want %q", got, want)
	}
}

// take lets time pass until a batch is due, and starts it in the trigger's cycle.
func (f *fixture) take() *Batch {
	f.t.Helper()
	for range 1000 {
		if f.after(0); f.trigger != nil {
			current := f.trigger.pod
			return f.Take(current, f.turn(current).Plan, Cluster{PodCapacity: 1000})
		}
		f.clock.Step(quiet)
	}
	f.t.Fatal("no batch came due")
	return nil
}

// commit plans each "pod=node" in order, or "pod>node" if that order matters, and leaves out
// the rest: as unplanned if they have claims.
func (f *fixture) commit(b *Batch, placements ...string) []Note {
	result := &planner.Result{}
	placed := map[string]bool{}
	for _, text := range placements {
		i := strings.IndexAny(text, "=>")
		name := text[:i]
		placed[name] = true
		// Pods with the same initial are of one class.
		result.Placements = append(result.Placements, planner.Placement{Pod: newPod(name), Node: text[i+1:], Ordered: text[i] == '>', Class: int(name[0])})
	}
	for _, pod := range b.Pods {
		if len(pod.Spec.ResourceClaims) > 0 {
			result.Unplanned = append(result.Unplanned, planner.Unplanned{Pod: pod.Pod, Reason: "a claim"})
		} else if !placed[pod.Name] {
			result.Unplaced = append(result.Unplaced, planner.Unplaced{Pod: pod.Pod, Reason: "no room"})
		}
	}
	return f.commitResult(b, result)
}

func (f *fixture) commitResult(b *Batch, result *planner.Result) []Note {
	return f.Commit(b, ordinary.Planning{Profile: noNodes{}}.Order(f.t.Context(), b.Batch, result), "Summary.")
}

type noNodes struct{ framework.Framework }

func (noNodes) SnapshotSharedLister() fwk.SharedLister { return schedulercache.NewEmptySnapshot() }

// turn is Turn in a cycle that has ended by the next Tick.
func (f *fixture) turn(pod *v1.Pod) Turn {
	cycle, end := context.WithCancel(f.t.Context())
	defer end()
	return f.Turn(cycle, pod)
}

// cycle runs a pod's cycle: it is reserved if it has a node, and fails if not.
func (f *fixture) cycle(name string) Turn {
	f.dequeue(name)
	turn, uid := f.turn(f.pod(name)), types.UID(name)
	if attempt := f.Begin(uid); turn.Node != "" {
		f.Reserve(uid)
	} else {
		f.Fail(attempt, Failure{Refused: turn.Refusal != ""})
	}
	return turn
}

// land runs a cycle in which a pod finds a node on the ordinary path.
func (f *fixture) land(name string) {
	f.dequeue(name)
	f.Begin(types.UID(name))
	f.Reserve(types.UID(name))
}

// drain runs cycles until the active queue stays empty.
func (f *fixture) drain() {
	for f.after(0) != "" {
		f.cycle(f.active[0])
	}
}

func (f *fixture) wantBatch(b *Batch, want string) {
	f.t.Helper()
	var names []string
	for _, pod := range b.Pods {
		names = append(names, pod.Name)
	}
	if got := strings.Join(names, " "); got != want {
		f.t.Fatalf("the batch has %q, want %q", got, want)
	}
}

// wantNoLeak deletes every pod, after which nothing may be left.
func (f *fixture) wantNoLeak() {
	f.t.Helper()
	for _, obj := range f.store.List() {
		f.delete(obj.(*v1.Pod).Name)
	}
	f.after(0)
	left := len(f.entries) + len(f.groups) + len(f.boundIn) + len(f.unsettled) + len(f.gangs) + f.Ledger.Len() +
		len(f.sequence.line) + len(f.sequence.free) + len(f.sequence.ordered) + len(f.sequence.last) +
		len(f.releases.unqueued) + len(f.releases.toActivate)
	for s := range transitions {
		left += f.in[s].len() + len(f.in[s].priorities)
	}
	if left > 0 || f.trigger != nil {
		f.t.Fatalf("state is left: %+v", f.Pods)
	}
}
