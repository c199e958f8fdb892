package planner

import (
	"time"

	v1 "k8s.io/api/core/v1"
	resourcev1 "k8s.io/api/resource/v1"
	"k8s.io/apimachinery/pkg/api/resource"
)

// Options says what to balance and for how long.
type Options struct {
	// Resource is the balanced resource. Empty means cpu and memory together.
	Resource v1.ResourceName
	// TimeLimit bounds the search for a better plan, not the work for a valid one.
	TimeLimit time.Duration
	// Small and Big, if both are set, are the two sizes that requests for
	// Resource, or for cpu if it is empty, are rounded up to for the promise.
	Small, Big resource.Quantity
	// TieBreak ranks the pods' preferences below the peak.
	TieBreak bool
	// Packed names extended resources and DeviceClasses whose pods fill as few nodes as
	// they can. It is a pointer so that Options stay comparable, and may be nil.
	Packed *[]string
}

// Batch is what to plan. The nodes, and the pods that run on them or are
// nominated to them, come from the framework.
type Batch struct {
	// Pods are in order of arrival and have distinct UIDs.
	Pods []Pod
	// Expected pods rank below every one of Pods.
	Expected []Expected
	// Groups gives, for each Pod.Group, how many of its pods in this batch must
	// be placed for any to be.
	Groups map[string]int
	// Current is the pod whose scheduling cycle is running, if there is one. It
	// leads the ordered placements whenever the rules between pods allow that.
	Current *v1.Pod
}

// Pod is a pending pod.
type Pod struct {
	*v1.Pod
	// Age orders pods of one priority: the higher goes before the lower. It is
	// zero for a pod that no batch has passed over.
	Age int
	// Group is a key of Batch.Groups, or empty. A member of one of upstream's own
	// groups is planned only if it is set.
	Group string
	// Node, if set, is where an earlier plan put the pod. The search starts there.
	Node string
}

// Expected is the pods that one workload wants and has not created yet.
type Expected struct {
	// Template is one such pod, defaulted, with its namespace and labels.
	// Its ephemeral volumes stand for claims that do not exist yet.
	Template *v1.Pod
	Count    int
	// ClaimTemplates are those that Template names for its devices.
	ClaimTemplates []*resourcev1.ResourceClaimTemplate
	// Slots is where an earlier plan put them. The search starts there.
	Slots []Slot
}

// Slot is room for some expected pods on one node.
type Slot struct {
	Node  string
	Count int
}
