package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/sets"
	daemonutil "k8s.io/kubernetes/pkg/controller/daemon/util"
	schedutil "k8s.io/kubernetes/pkg/scheduler/util"

	"github.com/makespan-scheduler/makespan/internal/workload"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/cluster"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/nodematch"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/offline"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// Proof is planner.Proof with names for JSON, and in words.
type Proof struct {
	Text         string          `json:"text"`
	Resource     v1.ResourceName `json:"resource"`
	Unit         int64           `json:"unit"`
	Need         int64           `json:"need"`
	Have         int64           `json:"have"`
	Pods         []string        `json:"pods"`
	ExpectedPods int             `json:"expectedPods"`
	Nodes        []string        `json:"nodes"`
}

func newProof(from *planner.Proof, text string) *Proof {
	proof := &Proof{
		Text: text, Resource: from.Resource, Unit: from.Unit, Need: from.Need, Have: from.Have,
		Pods: make([]string, len(from.Pods)), ExpectedPods: from.Expected, Nodes: append([]string{}, from.Nodes...),
	}
	for i, pod := range from.Pods {
		proof.Pods[i] = cluster.Name(pod)
	}
	return proof
}

// demand is the pods of a proof, summed up.
type demand struct {
	*planner.Proof
	// each is what every pod requests of the resource, or zero if they differ.
	each  int64
	total int64
	// labels is the node labels that all the pods ask for, if they ask alike.
	labels string
}

func demandOf(proof *planner.Proof) demand {
	d := demand{Proof: proof}
	var size int64
	for i, pod := range proof.Pods {
		if i == 0 || specOf(pod) != specOf(proof.Pods[i-1]) || proof.Requests != nil {
			if size = offline.Requests(pod)[proof.Resource]; proof.Requests != nil {
				size = proof.Requests[i]
			}
			if i > 0 && !nodematch.HaveSameRules(pod, proof.Pods[0]) {
				d.labels = ""
			}
		}
		d.total += size
		if i == 0 {
			d.each, d.labels = size, nodematch.Rules(pod)
		}
		if size != d.each {
			d.each = 0
		}
	}
	if proof.Expected > 0 {
		d.each, d.labels = 0, ""
	}
	return d
}

// countsPods reports whether a unit is one pod.
func (d demand) countsPods() bool { return d.each == d.Unit && d.Need == int64(len(d.Pods)) }

// countsVolume reports whether nothing is lost in rounding the pods down to units.
func (d demand) countsVolume() bool {
	return d.Unit == 1 || d.Expected == 0 && d.Need <= math.MaxInt64/d.Unit && d.total == d.Need*d.Unit
}

// sayNeed is like "20 pods need disk=ssd and 12 CPUs each".
func (d demand) sayNeed() string {
	who := terminal.Count(len(d.Pods), "pod")
	if d.Expected > 0 {
		who = strings.TrimPrefix(who+" and "+terminal.Count(d.Expected, "expected pod"), "0 pods and ")
	}
	one := len(d.Pods)+d.Expected == 1
	var what string
	switch {
	case d.each > 0:
		what = amount(d.Resource, d.each) + pick(one, "", " each")
	case d.countsVolume():
		what = amount(d.Resource, d.Need*d.Unit) + pick(one, "", " in all")
	default:
		what = terminal.Count(d.Need, "whole block") + " of " + amount(d.Resource, d.Unit)
	}
	if d.labels != "" {
		what = d.labels + " and " + what
	}
	return who + pick(one, " needs ", " need ") + what
}

// sayNodes is like "the 18 nodes that match".
func (p *Plan) sayNodes(d demand) string {
	one := len(d.Nodes) == 1
	nodes := pick(one, "the one node", "the "+terminal.Count(len(d.Nodes), "node"))
	return nodes + pick(len(d.Nodes) == len(p.Nodes), "", pick(one, " that matches", " that match"))
}

// largest is the node of a proof that has the most of its resource, and all that it has.
func (p *Plan) largest(proof *planner.Proof) (node string, most offline.Amounts) {
	for _, name := range proof.Nodes {
		if room := offline.Allocatable(p.cluster.Nodes[p.index[name]]); room[proof.Resource] > most[proof.Resource] {
			node, most = name, room
		}
	}
	return node, most
}

// sayRoom is like "the 18 nodes that match hold one each".
func (p *Plan) sayRoom(d demand) string {
	one, nodes := len(d.Nodes) == 1, p.sayNodes(d)
	holdsTwo := func(free int64) bool { return free/2 >= d.Unit }
	switch {
	case d.Have == 0 && len(d.Nodes) > 1:
		return "none of " + nodes + " has that much room"
	case d.Have == 0:
		return nodes + " lacks the room"
	case d.countsPods() && d.Have == int64(len(d.Nodes)) && !slices.ContainsFunc(p.free(d.Proof), holdsTwo):
		return nodes + pick(one, " holds one", " hold one each")
	}
	nodes += pick(one, " has", " have") + " room for "
	switch {
	case d.countsPods():
		return nodes + terminal.Number(d.Have) + " of them"
	case d.each > 0 && d.each%d.Unit == 0:
		return nodes + "at most " + terminal.Number(d.Have/(d.each/d.Unit)) + " of them"
	case d.countsVolume():
		// More may be free, in pieces that are too small.
		return nodes + amount(d.Resource, d.Have*d.Unit) + " of that"
	}
	return nodes + terminal.Count(d.Have, "such block")
}

// free is what each node of a proof has left of its resource before the plan.
func (p *Plan) free(proof *planner.Proof) []int64 {
	if proof.Free != nil {
		return proof.Free
	}
	free := make([]int64, len(proof.Nodes))
	for at, name := range proof.Nodes {
		i := p.index[name]
		free[at] = offline.Allocatable(p.cluster.Nodes[i])[proof.Resource] - p.Nodes[i].requested[proof.Resource]
	}
	return free
}

// sayFloor puts the proof of the lower bound into words. It tells what every plan must
// reach, since the lack of room below that would read as if the pods did not fit.
func (p *Plan) sayFloor(proof *planner.Proof) string {
	d, bound := demandOf(proof), terminal.Percent(p.LowerBound)
	if d.total == 0 && d.Expected == 0 && len(d.Pods) > 0 {
		if p.LowerBound == 0 {
			return "The pods request no " + p.sayBalanced() + ", and have idle nodes to go to."
		}
		return fmt.Sprintf("Every node that %s may use is at %s or more already.", cluster.Name(d.Pods[0]), bound)
	}
	if d.each == 0 && d.Expected == 0 {
		// The total says more to a person than the blocks do.
		d.Proof = &planner.Proof{Pods: d.Pods, Nodes: d.Nodes, Resource: d.Resource, Unit: 1, Need: d.total}
	}
	switch nodes := p.sayNodes(d); {
	case len(d.Nodes) == 1:
		return fmt.Sprintf("No plan can be lower: %s, which takes %s to %s.", d.sayNeed(), nodes, bound)
	case len(d.Pods)+d.Expected == 1:
		return fmt.Sprintf("No plan can be lower: %s, which takes any of %s to %s or more.", d.sayNeed(), nodes, bound)
	default:
		return fmt.Sprintf("No plan can be lower: %s, and however %s share them, one reaches %s.", d.sayNeed(), nodes, bound)
	}
}

// sayShortage puts into words why the pods of a proof cannot all be placed.
func (p *Plan) sayShortage(proof *planner.Proof, reason string) string {
	// A pod may fit nowhere for want of one resource here and another there, which only reason tells.
	hasRoom := func(free int64) bool { return free >= proof.Unit }
	if len(proof.Nodes) == 0 || proof.Have == 0 && slices.ContainsFunc(p.free(proof), hasRoom) {
		return sentence(reason)
	}
	d := demandOf(proof)
	text := d.sayNeed() + "; " + p.sayRoom(d) + "."
	if proof.Have == 0 && proof.MoreNodes == 0 {
		// Not even an empty node would do.
		if _, most := p.largest(proof); most[proof.Resource] > 0 {
			return text + pick(len(d.Nodes) == 1, " It has ", " The largest has ") + amount(proof.Resource, most[proof.Resource]) + " in all."
		}
		return d.sayNeed() + "; " + reason + "."
	}
	more := spell(proof.MoreNodes) + " more such " + pick(proof.MoreNodes == 1, "node", "nodes")
	switch {
	case proof.MoreNodes == 0:
		return text
	case p.wouldSuffice(d):
		return text + " " + sentence(more+" would place them all")
	}
	return text + " It would take at least " + more + "."
}

// wouldSuffice reports whether the pods that are left out do fit MoreNodes fresh
// copies of the proof's largest node. The proof itself looks at one resource only.
func (p *Plan) wouldSuffice(d demand) bool {
	if !d.countsPods() || d.Requests != nil {
		return false
	}
	shape := planner.Shape(d.Pods[0])
	if hasRulesBetweenPods(d.Pods[0]) || slices.ContainsFunc(d.Pods, func(pod *v1.Pod) bool { return specOf(pod) != specOf(d.Pods[0]) && planner.Shape(pod) != shape }) {
		return false
	}
	var leftOut int64
	rivals := sets.New(d.Pods...)
	for _, u := range p.planned.Unplaced {
		if rivals.Has(u.Pod) {
			leftOut++
		}
	}
	largest := p.roomOfACopy(p.largest(d.Proof))
	for resource, request := range offline.Requests(d.Pods[0]) {
		if request > 0 && largest[resource]/request*int64(d.MoreNodes) < leftOut {
			return false
		}
	}
	return true
}

// roomOfACopy takes from a node's room the pods that a copy of it would run too.
func (p *Plan) roomOfACopy(node string, room offline.Amounts) offline.Amounts {
	for _, pod := range p.daemons[node] {
		for resource, request := range offline.Requests(pod) {
			room[resource] -= request
		}
	}
	return room
}

// daemonsByNode has the static pods too, and those that are yet to be placed.
func daemonsByNode(c *cluster.Cluster) map[string][]*v1.Pod {
	daemons := map[string][]*v1.Pod{}
	for _, pod := range c.Pods() {
		if _, static := pod.Annotations[v1.MirrorPodAnnotationKey]; !static && !workload.IsDaemon(pod) {
			continue
		}
		if node, err := daemonutil.GetTargetNodeName(pod); err == nil {
			daemons[node] = append(daemons[node], pod)
		}
	}
	return daemons
}

func hasRulesBetweenPods(pod *v1.Pod) bool {
	affinity := pod.Spec.Affinity
	return len(schedutil.GetHostPorts(pod)) > 0 || len(pod.Spec.TopologySpreadConstraints)+len(pod.Spec.ResourceClaims) > 0 ||
		affinity != nil && (affinity.PodAffinity != nil || affinity.PodAntiAffinity != nil) ||
		slices.ContainsFunc(pod.Spec.Volumes, func(v v1.Volume) bool { return v.PersistentVolumeClaim != nil || v.Ephemeral != nil })
}
