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
	// Resource is the balanced resource or, of CPU and memory, the one that sets Peak.
	Resource v1.ResourceName `json:"resource"`
	// LowerBound and Optimal are about Peak, and so about the expected pods too.
	LowerBound float64 `json:"lowerBound"`
	Optimal    bool    `json:"optimal"`
	Promise    Promise `json:"promise"`
	// PreferredBound and PeakWithoutPreferences are as in planner.Result.
	PreferredBound         float64 `json:"preferredBound"`
	PeakWithoutPreferences float64 `json:"peakWithoutPreferences"`
	Outcome                `json:",inline"`
	Stages                 []Stage `json:"stages"`
	// Proof proves LowerBound. It is absent when nothing is placed.
	Proof     *Proof    `json:"proof,omitempty"`
	Shortages []*Proof  `json:"shortages"`
	Nodes     []Node    `json:"nodes"`
	Skipped   []Skipped `json:"skipped"`
	// NothingPlanned says why, if no pod is pending.
	NothingPlanned string   `json:"nothingPlanned,omitempty"`
	Warnings       []string `json:"warnings"`
	// KubeScheduler is set by Compare.
	KubeScheduler *Outcome `json:"kubeScheduler,omitempty"`

	cluster *cluster.Cluster
	planned *offline.Planned
	index   map[string]int
	sizes   map[*v1.Container]amounts
	daemons map[string][]*v1.Pod
	// named is the balanced resource, or empty for CPU and memory together.
	named v1.ResourceName
}

// Outcome is what one scheduler does with the pending pods.
type Outcome struct {
	Peak        float64     `json:"peak"`
	Peaks       Peaks       `json:"peaks"`
	Preferences Preferences `json:"preferences"`
	Placements  []Placement `json:"placements"`
	Unplaced    []Unplaced  `json:"unplaced"`
	Expected    []Expected  `json:"expected"`
	Groups      Groups      `json:"groups"`

	// added is what each node receives.
	added           []addition
	peaks           shares
	unplacedDaemons int
}

type addition struct {
	pods, expected int
	amounts        amounts
}

func (a *addition) add(size amounts, count int) {
	for r, amount := range size {
		a.amounts[r] += amount * int64(count)
	}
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

// Stage is what the search had reached after one of its stages.
type Stage struct {
	Name   string  `json:"name"`
	Placed int     `json:"placed"`
	Peak   float64 `json:"peak"`
}

// New describes a plan for a cluster. balanced is empty for CPU and memory together.
func New(c *cluster.Cluster, planned *offline.Planned, balanced v1.ResourceName) *Plan {
	result := planned.Result
	p := &Plan{
		LowerBound: result.LowerBound, Optimal: result.Optimal, Promise: Promise(result.Promise),
		PreferredBound: result.PreferredBound, PeakWithoutPreferences: result.PeakWithoutPreferences, Stages: []Stage{},
		Skipped: skippedOf(c), Warnings: append([]string{}, c.Warnings...),
		cluster: c, planned: planned, named: balanced, index: make(map[string]int, len(c.Nodes)), sizes: map[*v1.Container]amounts{},
		daemons: daemonsByNode(c),
	}
	for _, stage := range result.Stages {
		p.Stages = append(p.Stages, Stage(stage))
	}
	p.Nodes = slices.Grow(p.Nodes, len(c.Nodes))
	for i, node := range c.Nodes {
		p.index[node.Name] = i
		p.Nodes = append(p.Nodes, Node{Name: node.Name, allocatable: p.amountsOf(offline.Allocatable(node))})
	}
	for _, pod := range c.Running {
		node, requests := &p.Nodes[p.index[pod.Spec.NodeName]], offline.Requests(pod)
		for resource, amount := range node.requested {
			requests[resource] += amount
		}
		node.requested, node.used = requests, p.amountsOf(requests)
	}
	p.Outcome = p.describe(&planned.Outcome, result.Preferences)
	p.Resource = p.nameOf(p.leading(p.peaks))
	for i := range p.Nodes {
		node := &p.Nodes[i]
		node.before, node.after, node.NewPods = node.with(), node.with(p.added[i].amounts), p.added[i].pods
	}
	p.publishShares()
	p.qualify(result)
	if result.Bound != nil {
		p.Proof = newProof(result.Bound, p.sayFloor(result.Bound))
	}
	p.addShortages()
	if p.pending() == 0 {
		p.NothingPlanned = sayWhyEmpty(c)
	}
	return p
}

// qualify takes back what the planner says of its peak, if the ordinary path has changed that.
func (p *Plan) qualify(result *planner.Result) {
	const rounding = 1e-9
	samePeak := p.Peak < result.Peak+rounding && p.Peak > result.Peak-rounding
	if len(result.Unplanned) == 0 || samePeak && (result.Bound != nil || !p.isActive()) {
		return
	}
	p.Optimal, p.LowerBound = false, min(p.LowerBound, p.Peak)
	p.PreferredBound, p.PeakWithoutPreferences = min(p.PreferredBound, p.Peak), p.Peak
	p.Promise = Promise{Kind: "none", Text: "no promise: pods that the planner does not model decide the peak", Method: p.Promise.Method}
}

// Compare adds the outcome under kube-scheduler.
func (p *Plan) Compare(outcome *offline.Outcome, preferences []planner.Preference) {
	p.KubeScheduler = new(p.describe(outcome, preferences))
	for i := range p.Nodes {
		p.Nodes[i].theirs = p.Nodes[i].with(p.KubeScheduler.added[i].amounts)
	}
	p.publishShares()
}

// specOf is equal for pending pods that share one spec, as copies of a pod often do.
// Every pod has a container, or it would not have been read.
func specOf(pod *v1.Pod) *v1.Container { return &pod.Spec.Containers[0] }

// size is what a pending pod requests.
func (p *Plan) size(pod *v1.Pod) amounts {
	spec := specOf(pod)
	size, known := p.sizes[spec]
	if !known {
		size = p.amountsOf(offline.Requests(pod))
		p.sizes[spec] = size
	}
	return size
}

func (p *Plan) describe(from *offline.Outcome, preferences []planner.Preference) Outcome {
	o := Outcome{Preferences: tally(preferences), Placements: []Placement{}, Unplaced: []Unplaced{}, Expected: []Expected{}, added: make([]addition, len(p.Nodes))}
	o.Groups, o.unplacedDaemons = countGroups(p.cluster.Groups, from.Placements), countDaemons(from.Unplaced)
	for _, placement := range from.Placements {
		o.Placements = append(o.Placements, Placement{cluster.Name(placement.Pod), placement.Node, placement.Unplanned})
		added := &o.added[p.index[placement.Node]]
		added.pods++
		added.add(p.size(placement.Pod), 1)
	}
	for _, u := range from.Unplaced {
		o.Unplaced = append(o.Unplaced, Unplaced{Pod: cluster.Name(u.Pod), Reason: u.Reason, why: sentence(u.Reason)})
	}
	for i, slots := range from.Slots {
		expected := p.cluster.Batch.Expected[i]
		entry, size := Expected{Workload: cluster.Owner(expected.Template), Pods: expected.Count}, p.size(expected.Template)
		for _, slot := range slots {
			added := &o.added[p.index[slot.Node]]
			added.expected += slot.Count
			added.add(size, slot.Count)
			entry.WithRoom += slot.Count
		}
		// A StatefulSet's pods are expected one by one if their volumes exist.
		if last := len(o.Expected) - 1; last >= 0 && o.Expected[last].Workload == entry.Workload {
			entry.Pods, entry.WithRoom, o.Expected = entry.Pods+o.Expected[last].Pods, entry.WithRoom+o.Expected[last].WithRoom, o.Expected[:last]
		}
		o.Expected = append(o.Expected, entry)
	}
	for i, added := range o.added {
		if added.pods+added.expected > 0 {
			for r, share := range p.Nodes[i].with(added.amounts) {
				o.peaks[r] = max(o.peaks[r], share)
			}
		}
	}
	o.Peak, o.Peaks = p.load(o.peaks), Peaks{o.peaks[cpu], o.peaks[memory]}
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
