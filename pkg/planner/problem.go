package planner

import (
	"context"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/klog/v2"
	fwk "k8s.io/kube-scheduler/framework"
	v1helper "k8s.io/kubernetes/pkg/apis/core/v1/helper"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/interpodaffinity"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/pack"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/rules"
)

// build sets problem to the classes that can be planned.
func (p *planning) build(ctx context.Context) {
	p.keepGroupsWhole()
	p.keepRoomForNominees()
	p.planned = slices.DeleteFunc(slices.Clone(p.classes), func(c *class) bool { return c.Unplannable != "" })
	p.chooseResources(ctx)
	p.problem = &model.Problem{Nodes: make([]model.Node, len(p.nodes))}
	for r, name := range p.resources {
		if r > model.Balanced && v1helper.IsExtendedResourceName(name) {
			p.problem.Devices = append(p.problem.Devices, r)
		}
	}
	for n := range p.nodes {
		p.problem.Nodes[n] = p.nodeOf(int32(n), p.nominees[int32(n)])
	}

	samples, groups, rank := make([]fwk.PodInfo, len(p.planned)), map[string]int{"": model.None}, 0
	for i, c := range p.planned {
		if i > 0 && c.standing != p.planned[i-1].standing {
			rank++
		}
		if _, ok := groups[c.group]; !ok {
			groups[c.group] = len(p.problem.Groups)
			p.problem.Groups = append(p.problem.Groups, p.batch.Groups[c.group])
		}
		modelled := model.Class{
			Request: p.requestOf(c.sample), Count: len(c.pods), Rank: rank, Expected: c.standing.expected,
			Group: groups[c.group], Eligible: c.Nodes, Preference: c.preference, Start: c.start,
		}
		if modelled.Expected {
			modelled.Count = p.roomFor(&modelled, p.batch.Expected[c.expected].Count)
		}
		samples[i], p.problem.Classes = c.sample, append(p.problem.Classes, modelled)
	}
	rules.Add(p.problem, samples, rules.Cluster{
		Nodes: p.nodes, Prober: p.prober, NamespaceLabels: p.namespaceLabels(ctx), Logger: klog.FromContext(ctx),
	})
	p.problem.Index()
}

// keepGroupsWhole sends a group down the ordinary path if it needs a member that must go there.
func (p *planning) keepGroupsWhole() {
	plannable, hindered := map[string]int{}, map[string]bool{}
	for _, c := range p.classes {
		if c.Unplannable == "" {
			plannable[c.group] += len(c.pods)
		} else {
			hindered[c.group] = true
		}
	}
	for _, c := range p.classes {
		if c.Unplannable == "" && hindered[c.group] && plannable[c.group] < p.batch.Groups[c.group] {
			c.Unplannable = "another pod of its group cannot be planned"
		}
	}
}

// roomFor is how many of the wanted pods the cluster could hold with no others.
func (p *planning) roomFor(class *model.Class, wanted int) int {
	room := 0
	for n := range class.Eligible.All() {
		if room += min(wanted-room, p.problem.Nodes[n].Copies(class.Request)); room == wanted {
			break
		}
	}
	return room
}

func (p *planning) namespaceLabels(ctx context.Context) func(string) labels.Set {
	known := map[string]labels.Set{}
	return func(namespace string) labels.Set {
		if _, ok := known[namespace]; !ok {
			lister := p.profile.SharedInformerFactory().Core().V1().Namespaces().Lister()
			known[namespace] = interpodaffinity.GetNamespaceLabelsSnapshot(klog.FromContext(ctx), namespace, lister)
		}
		return known[namespace]
	}
}

func (p *planning) packOptions(timeLimit time.Duration) pack.Options {
	options := pack.Options{TimeLimit: timeLimit, Lead: model.None}
	if !p.options.Small.IsZero() && !p.options.Big.IsZero() {
		options.Small, options.Big = p.options.inUnits(p.options.Small), p.options.inUnits(p.options.Big)
	}
	if p.batch.Current != nil {
		options.Lead = slices.IndexFunc(p.planned, func(c *class) bool { return slices.ContainsFunc(c.pods, p.isCurrent) })
	}
	return options
}

func (p *planning) isCurrent(pod Pod) bool {
	return p.batch.Current != nil && pod.UID == p.batch.Current.UID
}
