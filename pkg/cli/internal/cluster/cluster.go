// Package cluster turns objects into what a scheduler would find a moment later:
// files are applied, workloads have their pods, and new pods have been admitted.
package cluster

import (
	"errors"
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/sets"
	podutil "k8s.io/kubernetes/pkg/api/v1/pod"

	"github.com/makespan-scheduler/makespan/internal/manifest"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// ErrNoNodes is the error for an input without nodes.
var ErrNoNodes = errors.New("the input has no nodes")

// Input is the objects to plan on. Build changes them.
type Input struct {
	// Files are applied on top of Live.
	Live, Files []manifest.Object
	// Replaced, Homeless and Skipped are as in manifest.Contents.
	Replaced, Homeless []manifest.Object
	Skipped            []manifest.Skipped
	// Namespace and Selector, if set, narrow the pods to plan. All running pods still count.
	Namespace string
	Selector  labels.Selector
	// ExpectPods counts the pods that live workloads have yet to create.
	ExpectPods bool
}

// Cluster is a scheduler's view.
type Cluster struct {
	Nodes []*v1.Node
	// Running pods take room on one of Nodes. Nominated ones are pending, and have room kept.
	Running, Nominated []*v1.Pod
	// Batch is the pods to plan. Held are those that cannot be scheduled yet.
	Batch planner.Batch
	Held  []Held
	// Copies has, for each of Batch.Expected, its pods with their claims in Support, or nil if they have none.
	Copies [][]*v1.Pod
	// Groups is the PodGroups that need several pending pods at once.
	Groups []Group
	// Idle and Unread are what in the files adds no pods: workloads, and kinds that were skipped.
	Idle   []Idle
	Unread []manifest.Skipped
	// Ignored says, by Name, why each other pod is in neither.
	Ignored map[string]string
	// Support is the other objects, which the scheduler's plugins look up.
	Support  []manifest.Object
	Warnings []string
}

// Held is a pending pod that waits for something other than room.
type Held struct {
	Pod    *v1.Pod
	Reason string
	// ByMakespan is set if kube-scheduler would not hold it.
	ByMakespan bool
}

// Name is a pod's namespace/name.
func Name(pod *v1.Pod) string { return pod.Namespace + "/" + pod.Name }

// Owner names the workload behind an expected pod, as "Job ml/train".
func Owner(template *v1.Pod) string {
	owner := metav1.GetControllerOfNoCopy(template)
	return manifest.Key{Kind: owner.Kind, Namespace: template.Namespace, Name: owner.Name}.String()
}

// builder is the state of Build.
type builder struct {
	Input
	Cluster
	objects []manifest.Object
	byKey   map[manifest.Key]manifest.Object
	// applied is the objects that come from files, and written those among them that no
	// API server has seen. before has the objects that they replace. None has pods.
	applied, written sets.Set[manifest.Key]
	before           map[manifest.Key]manifest.Object
	// storedClaims is the volume claims that a cluster has had a chance to bind.
	storedClaims sets.Set[*v1.PersistentVolumeClaim]
	// refusals has every pending pod that is yet to be created, with why it would not be, or nothing.
	refusals  map[*v1.Pod]string
	pods      []*v1.Pod
	uids      sets.Set[types.UID]
	admission *admission
}

// Build works out the cluster.
func Build(in Input) (*Cluster, error) {
	b := &builder{
		Input: in, Cluster: Cluster{Ignored: map[string]string{}, Unread: in.Skipped},
		uids: sets.New[types.UID](), storedClaims: sets.New[*v1.PersistentVolumeClaim](), refusals: map[*v1.Pod]string{},
	}
	b.apply()
	if b.Nodes = manifest.All[*v1.Node](b.objects); len(b.Nodes) == 0 {
		return nil, ErrNoNodes
	}
	b.warnOfEmptyNodes()
	b.warnOfNamesakes()
	b.admission = newAdmission(b.objects)
	for _, object := range b.objects {
		isStored := manifest.IsStored(object)
		b.identify(object)
		switch o := object.(type) {
		case *v1.Pod:
			if !isStored {
				b.admit(o)
			}
			b.pods = append(b.pods, o)
		case *v1.PersistentVolumeClaim:
			if isStored || o.Status.Phase != "" {
				b.storedClaims.Insert(o)
			}
		}
	}
	if err := b.expandWorkloads(); err != nil {
		return nil, err
	}
	b.enforceQuotas()
	b.sortPods()
	b.settleVolumes()
	b.formGroups()
	b.gatherSupport()
	b.Warnings = append(b.Warnings, b.admission.warnings()...)
	result := b.Cluster
	return &result, nil
}

// admit takes a pod through admission. One that has a node is taken to exist, whatever admission says.
func (b *builder) admit(pod *v1.Pod) {
	if refusal := b.admission.admit(pod); pod.Spec.NodeName == "" {
		b.refusals[pod] = refusal
	}
}

// identify gives object a UID of its own: one that was copied in an editor may share one.
func (b *builder) identify(object manifest.Object) {
	if object.GetUID() == "" || b.uids.Has(object.GetUID()) {
		object.SetUID(types.UID(fmt.Sprintf("offline-%d", len(b.uids))))
	}
	b.uids.Insert(object.GetUID())
}

// add adds an object unless one of its name exists.
func (b *builder) add(object manifest.Object) {
	if key := manifest.KeyOf(object); b.byKey[key] == nil {
		b.identify(object)
		b.byKey[key], b.objects = object, append(b.objects, object)
	}
}

func (b *builder) warnf(format string, args ...any) {
	b.Warnings = append(b.Warnings, fmt.Sprintf(format, args...))
}

func (b *builder) selects(pod *v1.Pod) bool {
	return (b.Namespace == "" || pod.Namespace == b.Namespace) && (b.Selector == nil || b.Selector.Matches(labels.Set(pod.Labels)))
}

// sortPods puts each pod where it belongs, and the pending ones in order of arrival.
func (b *builder) sortPods() {
	var strays []string
	for _, pod := range b.pods {
		switch node := pod.Spec.NodeName; {
		case podutil.IsPodTerminal(pod):
			b.Ignored[Name(pod)] = "has finished, and takes no room"
		case node != "" && b.byKey[manifest.Key{Kind: "Node", Name: node}] == nil:
			b.Ignored[Name(pod)] = fmt.Sprintf("is bound to node %s, which is not in the input", node)
			strays = append(strays, Name(pod)+" on "+node)
		case node != "":
			b.Running = append(b.Running, pod)
		case pod.DeletionTimestamp != nil:
			b.Ignored[Name(pod)] = "is being deleted"
		default:
			b.addPending(pod)
		}
	}
	if len(strays) > 0 {
		b.warnf("spec.nodeName: ignoring pods on nodes that are not in the input: %s", terminal.Some(strays, 3))
	}
	slices.SortStableFunc(b.Batch.Pods, func(x, y planner.Pod) int {
		if x.CreationTimestamp.IsZero() != y.CreationTimestamp.IsZero() {
			// What has not been created yet comes last.
			x, y = y, x
		}
		return x.CreationTimestamp.Compare(y.CreationTimestamp.Time)
	})
}

func (b *builder) addPending(pod *v1.Pod) {
	if pod.Status.NominatedNodeName != "" {
		b.Nominated = append(b.Nominated, pod)
	}
	switch {
	case !b.selects(pod):
		b.Ignored[Name(pod)] = "is outside the namespace or the selector"
	case b.refusals[pod] != "":
		b.Held = append(b.Held, Held{Pod: pod, Reason: b.refusals[pod]})
	case len(pod.Spec.SchedulingGates) > 0:
		b.Held = append(b.Held, Held{Pod: pod, Reason: "waits for its scheduling gate " + pod.Spec.SchedulingGates[0].Name})
	default:
		b.createClaims(pod)
		b.Batch.Pods = append(b.Batch.Pods, planner.Pod{Pod: pod})
	}
}

// Pods returns the pending pods, and then the running ones.
func (c *Cluster) Pods() []*v1.Pod {
	pods := make([]*v1.Pod, 0, len(c.Batch.Pods)+len(c.Held)+len(c.Running))
	for _, pod := range c.Batch.Pods {
		pods = append(pods, pod.Pod)
	}
	for _, held := range c.Held {
		pods = append(pods, held.Pod)
	}
	return append(pods, c.Running...)
}
