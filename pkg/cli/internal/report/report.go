// Package report describes a plan: as data for JSON and YAML, as text for a
// terminal, and as a web page.
package report

import (
	"slices"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/cluster"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/offline"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// Plan is the output of the plan command. Its JSON fields are kept for ever.
type Plan struct {
	Resource v1.ResourceName `json:"resource"`
	// LowerBound and Optimal are about Peak, and so about the expected pods too.
	LowerBound float64 `json:"lowerBound"`
	Optimal    bool    `json:"optimal"`
	Promise    Promise `json:"promise"`
	Outcome    `json:",inline"`
	// Proof proves LowerBound. It is absent when nothing is placed.
	Proof     *Proof   `json:"proof,omitempty"`
	Shortages []*Proof `json:"shortages"`
	Nodes     []Node   `json:"nodes"`
	// KubeScheduler is set by Compare.
	KubeScheduler *Outcome `json:"kubeScheduler,omitempty"`

	cluster *cluster.Cluster
	planned *offline.Planned
	index   map[string]int
	sizes   map[*v1.Container]int64
}

// Outcome is what one scheduler does with the pending pods.
type Outcome struct {
	Peak       float64     `json:"peak"`
	Placements []Placement `json:"placements"`
	Unplaced   []Unplaced  `json:"unplaced"`
	Expected   []Expected  `json:"expected"`

	// added is what each node receives.
	added []addition
}

type addition struct {
	pods, expected int
	amount         int64
}

// Promise is planner.Promise with names for JSON.
type Promise struct {
	Kind   string  `json:"kind"`
	Slack  float64 `json:"slack"`
	Text   string  `json:"text"`
	Method string  `json:"method"`
}

// Placement is a pod and its node.
type Placement struct {
	Pod  string `json:"pod"`
	Node string `json:"node"`
	// Unplanned is why the pod took the ordinary path, if it did.
	Unplanned string `json:"unplanned,omitempty"`
}

// Unplaced is a pod without a node.
type Unplaced struct {
	Pod    string `json:"pod"`
	Reason string `json:"reason"`
	// Shortage is the index in Plan.Shortages of the proof, if there is one.
	Shortage *int `json:"shortage,omitempty"`
	// why is Reason, or what says it better, with whether it is proved.
	why string
}

// Expected is the pods that a workload has yet to create, and how many have room.
type Expected struct {
	Workload string `json:"workload"`
	Pods     int    `json:"pods"`
	WithRoom int    `json:"withRoom"`
}

// Node is a node's load: the share of its allocatable Resource that is requested.
type Node struct {
	Name          string   `json:"name"`
	Before        float64  `json:"before"`
	After         float64  `json:"after"`
	KubeScheduler *float64 `json:"kubeScheduler,omitempty"`
	// NewPods leaves out expected pods, which After includes.
	NewPods int `json:"newPods"`

	allocatable, used int64
	// requested is of every resource, and nil on an empty node.
	requested offline.Amounts
}

// load is the node's load once it has received amount more.
func (n Node) load(amount int64) float64 {
	if n.allocatable == 0 {
		return 0
	}
	return (float64(n.used) + float64(amount)) / float64(n.allocatable)
}

// New describes a plan for a cluster.
func New(c *cluster.Cluster, planned *offline.Planned) *Plan {
	result := planned.Result
	p := &Plan{
		Resource: result.Resource, LowerBound: result.LowerBound, Promise: Promise(result.Promise),
		cluster: c, planned: planned, index: make(map[string]int, len(c.Nodes)), sizes: map[*v1.Container]int64{},
	}
	for i, node := range c.Nodes {
		p.index[node.Name] = i
		p.Nodes = append(p.Nodes, Node{Name: node.Name, allocatable: offline.Allocatable(node)[p.Resource]})
	}
	for _, pod := range c.Running {
		node, requests := &p.Nodes[p.index[pod.Spec.NodeName]], offline.Requests(pod)
		for resource, amount := range node.requested {
			requests[resource] += amount
		}
		node.requested, node.used = requests, requests[p.Resource]
	}
	p.Outcome = p.describe(&planned.Outcome)
	for i := range p.Nodes {
		node := &p.Nodes[i]
		node.Before, node.After, node.NewPods = node.load(0), node.load(p.added[i].amount), p.added[i].pods
	}
	p.Optimal = result.Optimal
	p.qualify(result)
	if result.Bound != nil {
		p.Proof = newProof(result.Bound, p.sayFloor(result.Bound))
	}
	p.addShortages()
	return p
}

// qualify takes back what the planner says of its peak, if the ordinary path has changed that.
func (p *Plan) qualify(result *planner.Result) {
	const rounding = 1e-9
	if len(result.Unplanned) == 0 || p.Peak < result.Peak+rounding && p.Peak > result.Peak-rounding {
		return
	}
	p.Optimal, p.LowerBound = false, min(p.LowerBound, p.Peak)
	p.Promise = Promise{Kind: "none", Text: "no promise: pods that the planner does not model decide the peak", Method: p.Promise.Method}
}

func (p *Plan) addShortages() {
	p.Shortages = []*Proof{}
	numbers := map[*planner.Proof]*int{}
	for i, u := range p.planned.Unplaced {
		entry := &p.Unplaced[i]
		switch {
		case u.Proof == nil && u.Searched:
			entry.why = sentence(u.Reason) + " There is no proof that this cannot be done, only a search that failed."
		case u.Proof != nil:
			if numbers[u.Proof] == nil {
				numbers[u.Proof] = new(len(p.Shortages))
				p.Shortages = append(p.Shortages, newProof(u.Proof, p.sayShortage(u.Proof, u.Reason)))
			}
			entry.Shortage = numbers[u.Proof]
			entry.why = p.Shortages[*entry.Shortage].Text
		}
	}
}

// Compare adds the outcome under kube-scheduler.
func (p *Plan) Compare(outcome *offline.Outcome) {
	p.KubeScheduler = new(p.describe(outcome))
	for i := range p.Nodes {
		p.Nodes[i].KubeScheduler = new(p.Nodes[i].load(p.KubeScheduler.added[i].amount))
	}
}

// specOf is equal for pending pods that share one spec, as copies of a pod often do.
// Every pod has a container, or it would not have been read.
func specOf(pod *v1.Pod) *v1.Container { return &pod.Spec.Containers[0] }

// size is what a pending pod requests of the balanced resource.
func (p *Plan) size(pod *v1.Pod) int64 {
	spec := specOf(pod)
	size, known := p.sizes[spec]
	if !known {
		size = offline.Requests(pod)[p.Resource]
		p.sizes[spec] = size
	}
	return size
}

func (p *Plan) describe(from *offline.Outcome) Outcome {
	o := Outcome{Placements: []Placement{}, Unplaced: []Unplaced{}, Expected: []Expected{}, added: make([]addition, len(p.Nodes))}
	for _, placement := range from.Placements {
		o.Placements = append(o.Placements, Placement{cluster.Name(placement.Pod), placement.Node, placement.Unplanned})
		added := &o.added[p.index[placement.Node]]
		added.pods, added.amount = added.pods+1, added.amount+p.size(placement.Pod)
	}
	for _, u := range from.Unplaced {
		o.Unplaced = append(o.Unplaced, Unplaced{Pod: cluster.Name(u.Pod), Reason: u.Reason, why: sentence(u.Reason)})
	}
	for i, slots := range from.Slots {
		expected := p.cluster.Batch.Expected[i]
		entry, size := Expected{Workload: cluster.Owner(expected.Template), Pods: expected.Count}, p.size(expected.Template)
		for _, slot := range slots {
			added := &o.added[p.index[slot.Node]]
			added.expected, added.amount = added.expected+slot.Count, added.amount+size*int64(slot.Count)
			entry.WithRoom += slot.Count
		}
		o.Expected = append(o.Expected, entry)
	}
	for i, added := range o.added {
		if added.pods+added.expected > 0 {
			o.Peak = max(o.Peak, p.Nodes[i].load(added.amount))
		}
	}
	return o
}

func (o *Outcome) pending() int { return len(o.Placements) + len(o.Unplaced) }

// cause is the pods that are unplaced for one reason.
type cause struct {
	Why  string
	Pods []string
}

// causes groups the unplaced pods, the largest group first.
func (o *Outcome) causes() []cause {
	var causes []cause
	index := map[string]int{}
	for _, u := range o.Unplaced {
		i, ok := index[u.why]
		if !ok {
			i, index[u.why], causes = len(causes), len(causes), append(causes, cause{Why: u.why})
		}
		causes[i].Pods = append(causes[i].Pods, u.Pod)
	}
	slices.SortStableFunc(causes, func(a, b cause) int { return len(b.Pods) - len(a.Pods) })
	return causes
}
