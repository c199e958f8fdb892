package planner

import (
	v1 "k8s.io/api/core/v1"
)

// Result is a plan. Every pod of the batch is in exactly one of Placements,
// Unplaced and Unplanned.
type Result struct {
	// Placements pass the profile's filters when they are made in this order.
	Placements []Placement
	Unplaced   []Unplaced
	Unplanned  []Unplanned
	// Slots has an entry for each of Batch.Expected: the room planned for its pods,
	// which are best spread if they take one place on each node in this order, and go round.
	Slots [][]Slot

	// Resource is the balanced resource or, of cpu and memory, the one that sets Peak.
	Resource v1.ResourceName
	// Peak is the highest share of a balanced resource's allocatable that is
	// requested on a node that receives a pod, real or expected.
	Peak float64
	// LowerBound is a peak that no placement of the same pods can go below, with
	// nominated pods on their nodes.
	LowerBound float64
	// Optimal reports that Peak and LowerBound meet, in exact arithmetic.
	Optimal bool
	// Bound proves LowerBound: its pods do not fit its nodes at any lower peak.
	// It is nil when nothing was placed.
	Bound *Proof
	// Promise is the guarantee that holds for Peak.
	Promise Promise

	// Preferences has an entry for each kind of preference that each placed pod has.
	Preferences []Preference
	// PreferredBound is LowerBound for the placements that keep every pod to nodes
	// which it likes as well as the plan's, by their taints and labels.
	PreferredBound float64
	// PeakWithoutPreferences is below Peak if a search that ignored preferences got
	// lower. Otherwise it is Peak.
	PeakWithoutPreferences float64
	// Stages is what the search had reached after each of its stages.
	Stages []Stage
}

// Preference says whether a pod got what it prefers.
type Preference struct {
	// Pod is a pending pod, or the template of an expected one.
	Pod *v1.Pod
	// Kind is "PreferNoSchedule", "nodeAffinity", "podAffinity", "podAntiAffinity",
	// "topologySpread" or "defaultSpread".
	Kind string
	Met  bool
}

// Stage is one stage of the search. Its Name is for people, and names may change.
type Stage struct {
	Name string
	// Placed counts real and expected pods.
	Placed int
	Peak   float64
}

// Placement is a pod and its node.
type Placement struct {
	Pod  *v1.Pod
	Node string
	// Ordered is set when pod affinity or topology spread makes the order matter:
	// such pods pass the filters only after the ordered ones before them. The
	// others may go at any time.
	Ordered bool
	// Class is equal for pods that may swap their placements.
	Class int
}

// Unplaced is a pod that the plan leaves out.
type Unplaced struct {
	Pod *v1.Pod
	// Reason is one line for a person to read.
	Reason string
	// Proof shows that this pod and its rivals cannot all be placed. Many pods
	// may share one. If it is nil, only a search has failed.
	Proof *Proof
}

// Unplanned is a pod that needs something which the planner does not model,
// such as an extender. It is left to the ordinary scheduling cycle.
type Unplanned struct {
	Pod    *v1.Pod
	Reason string
}

// Proof is a counting argument: Pods may use only Nodes, and need more of
// Resource than Nodes have room for. Both sides count whole Units, rounded down
// for each pod and each node. Room kept for a nominated pod counts as taken.
// Amounts are in the scheduler's units: thousandths for cpu, and ones for the rest.
type Proof struct {
	// Pods is the real pods in the argument, and Expected the number of expected ones.
	Pods     []*v1.Pod
	Expected int
	// Nodes are all that pass the filters for any of the pods. One that has no
	// room for a single such pod, in any resource, may be counted as having nothing. Proofs may
	// share this list, so it must not be changed.
	Nodes      []string
	Resource   v1.ResourceName
	Unit       int64
	Need, Have int64
	// MoreNodes is how many empty copies of the largest of Nodes would make up
	// the difference. It is zero when no number of them would.
	MoreNodes int
	// Requests has what each of Pods needs, and Free what each of Nodes has left. They are
	// set only if Resource is counted from claims, as "devices of class gpu" is.
	Requests, Free []int64
}

// Promise is a guarantee on the peak.
type Promise struct {
	// Kind is "optimal", "two-sizes", "any-sizes" or "none".
	Kind string
	// Slack is the most by which the peak can exceed the optimum, unless Kind is "none".
	// If pods were rounded up to the two named sizes, that is the optimum for those sizes.
	Slack float64
	// Text says this in a line, or why no promise holds.
	Text string
	// Method is the algorithm behind it: "lazy", "lst", "matching", "exact" or "flow".
	Method string
}
