package planner

import (
	"fmt"
	"slices"

	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/sets"
	schedhelper "k8s.io/component-helpers/scheduling/corev1"
	fwk "k8s.io/kube-scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/internal/fit"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/search"
)

// readNominees sets outsiders, and marks the nodes to which any pod is nominated.
func (p *planning) readNominees() (nominated []bool) {
	inBatch := make(sets.Set[types.UID], len(p.batch.Pods))
	for _, pod := range p.batch.Pods {
		inBatch.Insert(pod.UID)
	}
	p.outsiders, nominated = map[int32][]fwk.PodInfo{}, make([]bool, len(p.nodes))
	for n := range int32(len(p.nodes)) {
		for _, nominee := range p.profile.NominatedPodsForNode(p.nodeName(n)) {
			if nominated[n] = true; !inBatch.Has(nominee.GetPod().UID) {
				p.outsiders[n] = append(p.outsiders[n], nominee)
			}
		}
	}
	return nominated
}

// keepNomination ties nominated pods to their node. While the pods that they
// preempted are still there, they wait on the ordinary path.
func (p *planning) keepNomination(c *class) {
	n, ok := p.nodeNamed(c.nominated)
	if !ok || c.Unplannable != "" {
		return
	}
	if c.Nodes.Has(n) && fit.HasRoom(p.profile, c.sample.Pod, p.nodes[n]) {
		c.Nodes = c.Nodes.Where(func(other int32) bool { return other == n })
	} else {
		c.Unplannable = fmt.Sprintf("it waits for room on its nominated node %s", c.nominated)
	}
}

// keepsNominees reports whether every nominated member of a group has its place. Upstream
// keeps room for one that is left out with its group, so that one leaves the plan.
func (p *planning) keepsNominees(plan *search.Plan) bool {
	kept := true
	for i, c := range p.planned {
		if _, nominated := p.nodeNamed(c.nominated); nominated && c.group != "" && len(plan.Shares[i]) == 0 {
			c.Unplannable, kept = fmt.Sprintf("it is nominated to %s, and the rest of its group has no place", c.nominated), false
		}
	}
	return kept
}

// keepRoomForNominees sets nominees, once it is known which classes are not planned.
func (p *planning) keepRoomForNominees() {
	p.nominees = map[int32][]fwk.PodInfo{}
	for n, outsiders := range p.outsiders {
		p.nominees[n] = slices.Clone(outsiders)
	}
	for _, c := range p.classes {
		if n, ok := p.nodeNamed(c.nominated); ok && c.Unplannable != "" {
			p.nominees[n] = append(p.nominees[n], slices.Repeat([]fwk.PodInfo{c.sample}, len(c.pods))...)
		}
	}
}

// outranksNominees reports whether a planned class would fit in room that is kept
// for nominees of lower priority. The model keeps that room from every pod, but
// upstream's filters do not.
func (p *planning) outranksNominees(i int) bool {
	class := &p.problem.Classes[i]
	for n, nominees := range p.nominees {
		lower := func(nominee fwk.PodInfo) bool {
			return schedhelper.PodPriority(nominee.GetPod()) < p.planned[i].standing.priority
		}
		if class.Group != model.None || !class.Eligible.Has(n) || !slices.ContainsFunc(nominees, lower) {
			continue
		}
		node := p.nodeOf(n, slices.DeleteFunc(slices.Clone(nominees), lower))
		if node.Copies(class.Request) > p.problem.Nodes[n].Copies(class.Request) {
			return true
		}
	}
	return false
}
