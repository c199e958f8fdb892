package history

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/fields"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/tools/cache"
	podutil "k8s.io/kubernetes/pkg/api/v1/pod"
	"sigs.k8s.io/scheduler-plugins/apis/scheduling/v1alpha1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// maxRounds is how often a pod may lose the race for the room that it has made.
const maxRounds = 20

// audit follows every bind, preemption and move, in the API server's order.
type audit struct {
	mu sync.Mutex
	// clock counts the changes to pods.
	clock  int
	pods   map[types.UID]*life
	onNode map[string]map[*life]bool
	groups map[string]*groupLife
	totals Report
	faults []error
}

// life is what is known of one pod.
type life struct {
	name, node string
	ours       bool
	milliCPU   int64
	group      *groupLife
	// created and bound are readings of the clock.
	created, bound int
	victims        int
	moved          bool
}

type groupLife struct {
	// bound counts the members that have ever had a node.
	bound, victims int
	// excused is set if something that no scheduler can help may have left the group partial.
	excused bool
}

func groupOf(pod *v1.Pod) string { return pod.Labels[v1alpha1.PodGroupLabel] }

func isOurs(pod *v1.Pod) bool { return pod.Spec.SchedulerName == testbed.SchedulerName }

func milliCPU(pod *v1.Pod) int64 { return pod.Spec.Containers[0].Resources.Requests.Cpu().MilliValue() }

func newAudit() *audit {
	return &audit{pods: map[types.UID]*life{}, onNode: map[string]map[*life]bool{}, groups: map[string]*groupLife{}}
}

func startAudit(ctx context.Context, client kubernetes.Interface) (*audit, error) {
	a := newAudit()
	watch := func(resource string, object runtime.Object, selector fields.Selector, handler cache.ResourceEventHandlerFuncs) cache.InformerSynced {
		source := cache.NewListWatchFromClient(client.CoreV1().RESTClient(), resource, namespace, selector)
		_, informer := cache.NewInformerWithOptions(cache.InformerOptions{ListerWatcher: source, ObjectType: object, Handler: handler})
		go informer.RunWithContext(ctx)
		return informer.HasSynced
	}
	pods := watch("pods", &v1.Pod{}, fields.Everything(), cache.ResourceEventHandlerFuncs{
		AddFunc:    func(pod any) { a.see(pod, false) },
		UpdateFunc: func(_, pod any) { a.see(pod, false) },
		DeleteFunc: func(pod any) { a.see(pod, true) },
	})
	events := watch("events", &v1.Event{}, fields.OneTermEqualSelector("reason", "Preempted"), cache.ResourceEventHandlerFuncs{
		AddFunc: func(event any) { a.seePreemption(event.(*v1.Event)) },
	})
	if !cache.WaitForCacheSync(ctx.Done(), pods, events) {
		return nil, fmt.Errorf("starting the audit: %w", context.Cause(ctx))
	}
	return a, nil
}

func (a *audit) see(object any, deleted bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	pod, ok := object.(*v1.Pod)
	if !ok {
		a.faults = append(a.faults, errors.New("the audit's watch has missed changes"))
		return
	}
	a.clock++
	l := a.pods[pod.UID]
	if l == nil {
		l = &life{name: pod.Name, ours: isOurs(pod), milliCPU: milliCPU(pod), group: a.group(groupOf(pod)), created: a.clock}
		a.pods[pod.UID] = l
		a.totals.Living++
	}
	if l.node == "" && testbed.IsBound(pod) {
		a.bind(l, pod.Spec.NodeName)
	}
	a.seeMove(l, pod)
	if deleted || testbed.IsFinished(pod) {
		delete(a.onNode[l.node], l)
	}
	if deleted {
		a.totals.Living--
	}
}

// bind checks a bind against all that its scheduler must have known: its own binds,
// and those that came before the pod did. Any two schedulers may race for the rest.
func (a *audit) bind(l *life, node string) {
	all, known := l.milliCPU, l.milliCPU
	for other := range a.onNode[node] {
		if all += other.milliCPU; other.ours == l.ours || other.bound < l.created {
			known += other.milliCPU
		}
	}
	if l.ours && known > nodeMilliCPU {
		a.faults = append(a.faults, fmt.Errorf("binding %s overcommitted %s: %dm of %dm CPU", l.name, node, known, nodeMilliCPU))
	} else if all > nodeMilliCPU {
		a.totals.Races++
	}
	if a.onNode[node] == nil {
		a.onNode[node] = map[*life]bool{}
	}
	l.node, l.bound, a.onNode[node][l] = node, a.clock, true
	l.group.bound++
}

// seeMove checks that an evicted pod is one of our replicas. Nothing else in a history may be moved.
func (a *audit) seeMove(l *life, pod *v1.Pod) {
	if _, c := podutil.GetPodCondition(&pod.Status, v1.DisruptionTarget); l.moved || c == nil || c.Reason != "EvictionByEvictionAPI" {
		return
	}
	l.moved = true
	a.totals.Moves++
	if owner := metav1.GetControllerOfNoCopy(pod); !l.ours || owner == nil || owner.Kind != "ReplicaSet" {
		a.faults = append(a.faults, fmt.Errorf("%s was evicted, and is not a replica of ours", l.name))
	}
}

func (a *audit) seePreemption(event *v1.Event) {
	a.mu.Lock()
	defer a.mu.Unlock()
	// A member may be preempted on its way to a node, after its siblings have left.
	if victim := a.pods[event.InvolvedObject.UID]; victim != nil {
		victim.group.excused = true
	}
	// Only the message names the preemptor.
	rest, _ := strings.CutPrefix(event.Message, "Preempted by pod ")
	preemptor, _, _ := strings.Cut(rest, " ")
	if l := a.pods[types.UID(preemptor)]; l != nil && l.ours {
		l.group.victims++
		if l.victims++; int64(l.victims) == maxRounds*l.milliCPU/smallestMilliCPU {
			a.faults = append(a.faults, fmt.Errorf("%s, of %dm CPU, has preempted %d pods", l.name, l.milliCPU, l.victims))
		}
	}
}

// group returns a group's record. The pods of no group share one, which nothing checks.
func (a *audit) group(name string) *groupLife {
	if a.groups[name] == nil {
		a.groups[name] = &groupLife{}
	}
	return a.groups[name]
}

func (a *audit) excuse(group string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.group(group).excused = true
}

// checkGroup says what is wrong with a group's past, or returns "".
func (a *audit) checkGroup(name string, minMember int) string {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch g := a.group(name); {
	case g.bound == 0 && g.victims > 0:
		return fmt.Sprintf("%s has preempted %d pods, and was not placed", name, g.victims)
	case g.bound > 0 && g.bound < minMember && !g.excused:
		return fmt.Sprintf("%s is partial: %d of the %d pods that it needs were bound", name, g.bound, minMember)
	}
	return ""
}

func (a *audit) err() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	return errors.Join(a.faults...)
}

func (a *audit) report() Report {
	a.mu.Lock()
	defer a.mu.Unlock()
	r := a.totals
	r.Pods = len(a.pods)
	for _, l := range a.pods {
		if !l.ours {
			continue
		}
		if r.Ours++; l.node != "" {
			r.Bound++
		}
		if l.victims > 0 {
			r.Preemptors, r.Victims, r.MostVictims = r.Preemptors+1, r.Victims+l.victims, max(r.MostVictims, l.victims)
		}
	}
	for name, g := range a.groups {
		if name != "" && g.bound > 0 {
			r.Groups++
		}
	}
	return r
}
