package report

import (
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/offline"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
)

// A plan follows CPU and memory, and the resource that the profile names, if it names one.
const (
	cpu = iota
	memory
	named
	followed
)

type (
	amounts [followed]int64
	shares  [followed]float64
)

// Shares is the part of a node's allocatable that is requested, for one resource.
type Shares struct {
	Before        float64  `json:"before"`
	After         float64  `json:"after"`
	KubeScheduler *float64 `json:"kubeScheduler,omitempty"`
}

// Node is a node's shares: of the plan's Resource, and of CPU and memory.
type Node struct {
	Name   string `json:"name"`
	Shares `json:",inline"`
	// NewPods leaves out expected pods, which After includes.
	NewPods int    `json:"newPods"`
	CPU     Shares `json:"cpu"`
	Memory  Shares `json:"memory"`

	allocatable, used     amounts
	before, after, theirs shares
	// requested is of every resource, and nil on an empty node.
	requested offline.Amounts
}

// Peaks is the highest share of CPU, and of memory, on a node that receives a pod.
type Peaks struct {
	CPU    float64 `json:"cpu"`
	Memory float64 `json:"memory"`
}

// with is the node's shares once it has received more.
func (n *Node) with(more ...amounts) (with shares) {
	for r, allocatable := range n.allocatable {
		requested := float64(n.used[r])
		for _, added := range more {
			requested += float64(added[r])
		}
		if allocatable > 0 {
			with[r] = requested / float64(allocatable)
		}
	}
	return with
}

func (p *Plan) amountsOf(all offline.Amounts) amounts {
	return amounts{all[v1.ResourceCPU], all[v1.ResourceMemory], all[p.named]}
}

// leading is the balanced resource with the highest share.
func (p *Plan) leading(s shares) int {
	switch {
	case p.named != "":
		return named
	case s[memory] > s[cpu]:
		return memory
	}
	return cpu
}

// load is the highest share of a balanced resource.
func (p *Plan) load(s shares) float64 { return s[p.leading(s)] }

func (p *Plan) nameOf(resource int) v1.ResourceName {
	return [followed]v1.ResourceName{v1.ResourceCPU, v1.ResourceMemory, p.named}[resource]
}

// publishShares fills in the nodes' fields for JSON.
func (p *Plan) publishShares() {
	for i := range p.Nodes {
		node := &p.Nodes[i]
		of := func(resource int) Shares {
			s := Shares{Before: node.before[resource], After: node.after[resource]}
			if p.KubeScheduler != nil {
				s.KubeScheduler = &node.theirs[resource]
			}
			return s
		}
		node.Shares, node.CPU, node.Memory = of(p.leading(p.peaks)), of(cpu), of(memory)
	}
}

// sayBalanced is what a node's load is a share of.
func (p *Plan) sayBalanced() string { return pick(p.named == "", "cpu or memory", string(p.named)) }

// sayPeaks is like "40.6% of cpu, 31.2% of memory".
func (o *Outcome) sayPeaks() string {
	return fmt.Sprintf("%s of cpu, %s of memory", terminal.Percent(o.Peaks.CPU), terminal.Percent(o.Peaks.Memory))
}

// sayChange is like "from 10.0% to 35.0% of its cpu, and from 5.0% to 6.0% of its memory".
func (p *Plan) sayChange(node *Node) string {
	resources := []int{cpu, memory}
	if !slices.Contains([]v1.ResourceName{"", v1.ResourceCPU, v1.ResourceMemory}, p.named) {
		resources = []int{named, cpu, memory}
	}
	text := ""
	for i, r := range resources {
		text += pick(i == 0, "", pick(i == len(resources)-1, ", and ", ", ")) +
			fmt.Sprintf("from %s to %s of its %s", terminal.Percent(node.before[r]), terminal.Percent(node.after[r]), p.nameOf(r))
	}
	return text
}
