package planner

import (
	"context"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/klog/v2"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/interpodaffinity"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/census"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/claims"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/rules"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/search"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/wishes"
)

// build sets problem to the classes that can be planned.
func (p *planning) build(ctx context.Context) {
	p.keepGroupsWhole()
	p.keepRoomForNominees()
	p.planned = slices.DeleteFunc(slices.Clone(p.classes), func(c *class) bool { return c.Unplannable != "" })
	balanced := p.chooseResources(ctx)
	p.problem = &model.Problem{Nodes: make([]model.Node, len(p.nodes)), Balanced: balanced}
	p.markDevices()
	for n := range p.nodes {
		p.problem.Nodes[n] = p.nodeOf(int32(n), p.nominees[int32(n)])
	}

	samples, groups, rank := make([]fwk.PodInfo, len(p.planned)), map[string]int{"": model.None}, 0
	asked, demands := make([]wishes.Asked, len(p.planned)), make([]*claims.Demand, len(p.planned))
	for i, c := range p.planned {
		if i > 0 && c.standing != p.planned[i-1].standing {
			rank++
		}
		if _, ok := groups[c.group]; !ok {
			groups[c.group] = len(p.problem.Groups)
			p.problem.Groups = append(p.problem.Groups, p.batch.Groups[c.group])
		}
		modelled := model.Class{
			Request: p.classRequest(c), Count: len(c.pods), Rank: rank, Expected: c.standing.expected,
			Group: groups[c.group], Eligible: c.Nodes, Start: c.start,
		}
		if modelled.Expected {
			modelled.Count = p.roomFor(&modelled, p.batch.Expected[c.expected].Count)
		}
		samples[i], asked[i], demands[i], p.problem.Classes = c.sample, c.Asked, c.demand, append(p.problem.Classes, modelled)
	}
	p.problem.Queue = p.queue()
	counts := census.New(p.problem, samples, census.Cluster{Running: p.running, NamespaceLabels: p.namespaceLabels(ctx), Logger: klog.FromContext(ctx)})
	rules.Add(counts, p.prober, demands, p.inventory.Stocks)
	wishes.Add(counts, p.scoring, asked)
	p.problem.Index()
}

// queue lists the class of each planned pod, by rank and then in order of arrival.
func (p *planning) queue() (queue []int32) {
	numbers := make(map[*class]int32, len(p.planned))
	for i, c := range p.planned {
		if numbers[c] = int32(i); c.standing.expected {
			queue = append(queue, slices.Repeat([]int32{int32(i)}, p.problem.Classes[i].Count)...)
		}
	}
	for _, c := range p.arrivals {
		if i, planned := numbers[c]; planned {
			queue = append(queue, i)
		}
	}
	slices.SortStableFunc(queue, func(a, b int32) int { return p.problem.Classes[a].Rank - p.problem.Classes[b].Rank })
	return queue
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

func (p *planning) searchOptions(timeLimit time.Duration) search.Options {
	options := search.Options{TimeLimit: timeLimit, Lead: model.None, TieBreak: p.options.TieBreak}
	if !p.options.Small.IsZero() && !p.options.Big.IsZero() {
		options.Sizes = []int64{p.options.inUnits(p.options.Small), p.options.inUnits(p.options.Big)}
	}
	if p.batch.Current != nil {
		options.Lead = slices.IndexFunc(p.planned, func(c *class) bool { return slices.ContainsFunc(c.pods, p.isCurrent) })
	}
	return options
}

func (p *planning) isCurrent(pod Pod) bool {
	return p.batch.Current != nil && pod.UID == p.batch.Current.UID
}
