package report

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/cluster"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/nodematch"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/offline"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

const fewVerdicts = 8

// Explanation is the output of the explain command. Its JSON fields are kept for ever.
type Explanation struct {
	Pod string `json:"pod"`
	// Node is empty if the pod is unplaced.
	Node string `json:"node"`
	// Why is sentences on the choice of node, or on the lack of one.
	Why []string `json:"why"`
	// Preferences has the kinds that the pod has, if it is placed.
	Preferences []Preference `json:"preferences"`
	// Before and After group the nodes by what the filters say: before the plan,
	// and with the plan's other pods in place.
	Before []NodeGroup `json:"before"`
	After  []NodeGroup `json:"after"`
	// Proof is of the pod's shortage, or else of the lower bound if the pod has a part in that.
	Proof *Proof `json:"proof,omitempty"`

	needs string
}

// NodeGroup is nodes that one filter rules out for one reason. Both are empty for nodes that the pod may use.
type NodeGroup struct {
	Filter string   `json:"filter"`
	Reason string   `json:"reason"`
	Nodes  []string `json:"nodes"`
}

// Evidence is what Explain needs beside the plan.
type Evidence struct {
	Before, After []offline.Verdict
	// Unexpecting is the plan without the expected pods, if there are any.
	Unexpecting *offline.Planned
	// Moves is a plan that makes room for the pod alone, if it is unplaced.
	Moves *planner.Moves
}

// ExplainBound says that there is nothing to plan for a pod that has a node.
func ExplainBound(pod *v1.Pod) *Explanation {
	return &Explanation{
		Pod: cluster.Name(pod), Node: pod.Spec.NodeName, Preferences: []Preference{}, Before: []NodeGroup{}, After: []NodeGroup{}, needs: sayNeeds(pod),
		Why: []string{"It is bound already, and a plan moves no pod. Its Planned event says why, if Makespan placed it."},
	}
}

// Explain says what the plan does with a pending pod, and why.
func (p *Plan) Explain(pod *v1.Pod, evidence Evidence) *Explanation {
	e := &Explanation{
		Pod: cluster.Name(pod), Preferences: p.preferencesOf(pod), Before: p.groupNodes(evidence.Before), After: p.groupNodes(evidence.After),
		needs: sayNeeds(pod, sayClaims(p.cluster, pod)...),
	}
	if i := slices.IndexFunc(p.Unplaced, func(u Unplaced) bool { return u.Pod == e.Pod }); i >= 0 {
		unplaced := p.Unplaced[i]
		e.Why = slices.DeleteFunc([]string{unplaced.why, sayRemedy(evidence.Moves)}, func(why string) bool { return why == "" })
		if unplaced.Shortage != nil {
			e.Proof = p.Shortages[*unplaced.Shortage]
		}
		return e
	}
	placement := p.Placements[slices.IndexFunc(p.Placements, func(c Placement) bool { return c.Pod == e.Pod })]
	node := &p.Nodes[p.index[placement.Node]]
	e.Node = node.Name
	e.Why = []string{fmt.Sprintf("The plan takes %s %s. %s", node.Name, p.sayChange(node), p.sayAlternatives(pod, node, evidence.After))}
	if len(e.Preferences) > 0 {
		e.Why = append(e.Why, sayOwn(e.Preferences))
	}
	if placement.Unplanned != "" {
		e.Why = append(e.Why, sentence("kube-scheduler's own scores chose the node: "+placement.Unplanned))
	}
	if evidence.Unexpecting != nil {
		e.Why = append(e.Why, p.sayExpected()+" "+sayInfluence(pod, node.Name, evidence.Unexpecting))
	}
	peak := fmt.Sprintf("The plan's peak is %s of a node's %s, and its lower bound %s. %s",
		terminal.Percent(p.Peak), p.Resource, terminal.Percent(p.LowerBound), sentence(p.Promise.Text))
	if p.Proof != nil {
		peak += " " + p.Proof.Text
		if slices.Contains(p.Proof.Pods, e.Pod) {
			e.Proof, peak = p.Proof, peak+pick(len(p.Proof.Pods) == 1, " That is this pod.", " This pod is one of them.")
		}
	}
	e.Why = append(e.Why, peak)
	if text := p.sayPreferredPeak(); text != "" {
		e.Why = append(e.Why, text)
	}
	return e
}

// sayAlternatives compares the chosen node with the best other one that the pod could move to.
func (p *Plan) sayAlternatives(pod *v1.Pod, chosen *Node, after []offline.Verdict) string {
	size := p.size(pod)
	others, best, bestLoad := 0, "", 0.0
	for i, node := range p.Nodes {
		if after[i].Plugin != "" || node.Name == chosen.Name {
			continue
		}
		if load := p.load(node.with(p.added[i].amounts, size)); best == "" || load < bestLoad {
			best, bestLoad = node.Name, load
		}
		others++
	}
	if others == 0 {
		return "With the other pods in place, no other node can take this one."
	}
	rival := fmt.Sprintf("Of the %s that could take the pod, the coolest, %s,", terminal.Count(others, "other node"), best)
	if others == 1 {
		rival = "The only other node that could take the pod, " + best + ","
	}
	rival += " would reach " + terminal.Percent(bestLoad)
	switch {
	case bestLoad > p.Peak:
		return rival + ", above the plan's peak."
	case bestLoad >= p.load(chosen.after):
		return rival + ", which is no better."
	}
	return rival + ", so load alone did not decide."
}

func sayInfluence(pod *v1.Pod, node string, unexpecting *offline.Planned) string {
	for _, placement := range unexpecting.Placements {
		if placement.Pod.UID == pod.UID && placement.Node != node {
			return "Expected pods shaped this choice: without them, the pod would go to " + placement.Node + "."
		}
	}
	return "Expected pods did not change this pod's node."
}

func sayNeeds(pod *v1.Pod, claims ...string) string {
	var needs []string
	requests := offline.Requests(pod)
	for _, resource := range slices.Sorted(maps.Keys(requests)) {
		if requests[resource] > 0 && resource != v1.ResourcePods {
			needs = append(needs, amount(resource, requests[resource]))
		}
	}
	needs = append(needs, claims...)
	if rules := nodematch.Rules(pod); rules != "" {
		needs = append(needs, rules)
	}
	return pick(len(needs) == 0, "no resources", strings.Join(needs, ", "))
}

// groupNodes puts the usable nodes first, even if there are none, and then the largest groups.
func (p *Plan) groupNodes(verdicts []offline.Verdict) []NodeGroup {
	groups := []NodeGroup{{Nodes: []string{}}}
	index := map[offline.Verdict]int{{}: 0}
	for n, verdict := range verdicts {
		i, ok := index[verdict]
		if !ok {
			i, index[verdict], groups = len(groups), len(groups), append(groups, NodeGroup{Filter: verdict.Plugin, Reason: verdict.Reason})
		}
		groups[i].Nodes = append(groups[i].Nodes, p.Nodes[n].Name)
	}
	slices.SortStableFunc(groups[1:], func(a, b NodeGroup) int { return len(b.Nodes) - len(a.Nodes) })
	return groups
}

// Print writes the explanation. With wide it names every node.
func (e *Explanation) Print(out *terminal.Printer, wide bool) {
	bound := len(e.Before) == 0
	outcome := terminal.Styled{Color: terminal.Green, Text: pick(bound, "is on ", "goes to ") + e.Node}
	if e.Node == "" {
		outcome = terminal.Styled{Color: terminal.Red, Text: "is unplaced"}
	}
	out.Line(bold("Pod "+e.Pod+" "), outcome)
	out.Wrap("  It needs ", terminal.Plain, e.needs+".")
	for _, why := range e.Why {
		out.Line()
		out.Wrap("  ", terminal.Plain, why)
	}
	if !bound {
		printGroups(out, "Nodes before the plan", e.Before, wide)
	}
	if !reflect.DeepEqual(e.Before, e.After) {
		printGroups(out, "Nodes with the plan's other pods in place", e.After, wide)
	}
}

func printGroups(out *terminal.Printer, heading string, groups []NodeGroup, wide bool) {
	out.Line()
	out.Line(bold(heading))
	for i, group := range groups {
		if !wide && i == fewVerdicts {
			out.Line("  and ", terminal.Count(len(groups)-i, "more reason"), "; -o wide gives them all")
			break
		}
		label, color := "can take the pod", terminal.Green
		if group.Filter != "" {
			label, color = "ruled out by "+group.Filter+": "+group.Reason, terminal.Plain
		}
		out.Wrap(fmt.Sprintf("%8s  ", terminal.Number(len(group.Nodes))), color, label)
		few := 6
		if wide {
			few = len(group.Nodes)
		}
		if len(group.Nodes) > 0 {
			out.Wrap(strings.Repeat(" ", 10), terminal.Faint, terminal.Some(group.Nodes, few))
		}
	}
}
