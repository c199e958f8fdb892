// Package probe asks a profile's own plugins where a pod may go and where it
// would rather go. It asks as seldom as it can: once for all pods that a filter
// cannot tell apart, and once for all nodes that it cannot.
package probe

import (
	"context"
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	"k8s.io/apimachinery/pkg/util/sets"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/apis/config"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/names"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

const stateKey fwk.StateKey = "Makespan/probe"

type marker struct{}

func (m marker) Clone() fwk.StateData { return m }

// Is reports whether state belongs to a probe.
func Is(state fwk.CycleState) bool {
	_, err := state.Read(stateKey)
	return err == nil
}

var (
	// staticFilters look only at the pod's spec and the Node object.
	staticFilters = sets.New(names.NodeName, names.NodeUnschedulable, names.TaintToleration, names.NodeAffinity)
	// unaskedFilters are modelled by the planner, or are the planner's caller.
	unaskedFilters = sets.New(names.NodeResourcesFit, names.PodTopologySpread, "Makespan")
)

// Prober answers for one snapshot. It is not safe for concurrent use.
type Prober struct {
	profile framework.Framework
	nodes   []fwk.NodeInfo
	// nominated marks the nodes that keep room for a pod.
	nominated []bool
	filters   sets.Set[string]
	views     *views
	static    map[string]Verdict
	scoring   *Scoring
	// softTaints is set if the profile scores PreferNoSchedule, and a node has such a taint.
	softTaints bool
	grades     map[string][]Grade
	// Absent pods are in the snapshot, and the filter for pod affinity is told that they have gone.
	Absent []Absent
	// Calls counts the times that plugins have looked at a node.
	Calls int
}

// Absent is a pod and its node.
type Absent struct {
	Pod  fwk.PodInfo
	Node fwk.NodeInfo
}

// Verdict is what the filters say of a pod, room and the rest of the batch aside.
type Verdict struct {
	Nodes *model.NodeSet
	// Refusals are the reasons given for other nodes.
	Refusals sets.Set[string]
	// Unplannable, if not empty, says why the pod must take the ordinary path.
	Unplannable string
	// SharesVolumeLimits is set if pods of the batch can use up what a volume filter guards.
	SharesVolumeLimits bool
}

// New returns a prober for pods like the given ones.
func New(ctx context.Context, scoring *Scoring, nodes []fwk.NodeInfo, nominated []bool, pods []*v1.Pod) *Prober {
	profile := scoring.profile
	p := &Prober{
		profile:    profile,
		nodes:      nodes,
		nominated:  nominated,
		filters:    pluginNames(profile.ListPlugins().Filter),
		static:     map[string]Verdict{},
		scoring:    scoring,
		softTaints: scoring.Points[names.TaintToleration] > 0 && slices.ContainsFunc(nodes, hasSoftTaint),
		grades:     map[string][]Grade{},
	}
	// Sorting the nodes into views costs about as much as filtering them a few times.
	if len(pods) > 3 {
		p.views = newViews(nodes, pods, p.profileLook(ctx))
	}
	return p
}

func pluginNames(set config.PluginSet) sets.Set[string] {
	enabled := sets.New[string]()
	for _, plugin := range set.Enabled {
		enabled.Insert(plugin.Name)
	}
	return enabled
}

// Runs reports whether the profile has a filter.
func (p *Prober) Runs(filter string) bool { return p.filters.Has(filter) }

// cycle is a pod after PreFilter.
type cycle struct {
	*Prober
	pod   *v1.Pod
	state fwk.CycleState
	// active are the filters that did not stand aside.
	active sets.Set[string]
}

func (p *Prober) begin(ctx context.Context, pod *v1.Pod) (*cycle, *fwk.Status) {
	state := framework.NewCycleState()
	state.Write(stateKey, marker{})
	_, status, _ := p.profile.RunPreFilterPlugins(ctx, state, pod)
	return &cycle{p, pod, state, p.filters.Difference(state.GetSkipFilterPlugins())}, status
}

// only makes filter run those of the given plugins that are active.
func (c *cycle) only(filters sets.Set[string]) {
	c.state.SetSkipFilterPlugins(c.filters.Difference(c.active.Intersection(filters)))
}

func (c *cycle) filter(ctx context.Context, node fwk.NodeInfo) *fwk.Status {
	c.Calls++
	return c.profile.RunFilterPlugins(ctx, c.state, c.pod, node)
}

// passes records a refusal or an error in the verdict.
func (v *Verdict) passes(status *fwk.Status) bool {
	if status.IsRejected() {
		v.Refusals.Insert(status.Reasons()...)
	} else if !status.IsSuccess() {
		v.Unplannable = fmt.Sprintf("a filter failed: %v", status.AsError())
	}
	return status.IsSuccess()
}

// Eligible runs the filters for a pod. Its required pod affinity and its topology
// spread are left to the caller, for pods of the batch can make them hold. With
// unopposed, the caller knows that its anti-affinity is about no pod on any node.
func (p *Prober) Eligible(ctx context.Context, pod *v1.Pod, unopposed bool) Verdict {
	verdict := Verdict{Refusals: sets.New[string](), Unplannable: p.unplannable(pod)}
	if verdict.Unplannable != "" {
		return verdict
	}
	c, status := p.begin(ctx, withoutRules(pod, unopposed))
	if !verdict.passes(status) {
		verdict.Nodes = model.NewNodeSet(len(p.nodes))
		return verdict
	}
	if c.active.Has(names.PodTopologySpread) && len(pod.Spec.TopologySpreadConstraints) == 0 {
		return Verdict{Unplannable: "the profile's default topology spread applies to it"}
	}
	if len(pod.Spec.ResourceClaims) == 0 {
		// It is about an extended resource, which the caller counts.
		c.active.Delete(names.DynamicResources)
	}

	for i := 0; c.active.Has(names.InterPodAffinity) && i < len(p.Absent); i++ {
		// If this fails the pod stays counted, which only rules out more nodes.
		p.profile.RunPreFilterExtensionRemovePod(ctx, c.state, c.pod, p.Absent[i].Pod, p.Absent[i].Node)
		p.Calls++
	}

	verdict = c.askStatic(ctx)
	if dynamic := c.active.Difference(staticFilters).Difference(unaskedFilters); dynamic.Len() > 0 {
		c.only(dynamic)
		verdict.Refusals = verdict.Refusals.Clone()
		verdict.SharesVolumeLimits = dynamic.HasAny(volumeLimitFilters.UnsortedList()...)
		verdict.Nodes = verdict.Nodes.Where(func(n int32) bool {
			if p.nominated[n] {
				return verdict.passes(p.profile.RunFilterPluginsWithNominatedPods(ctx, c.state, c.pod, p.nodes[n]))
			}
			return verdict.passes(c.filter(ctx, p.nodes[n]))
		})
	}
	return verdict
}

func (c *cycle) askStatic(ctx context.Context) Verdict {
	key := StaticKey(c.pod)
	if verdict, ok := c.static[key]; ok {
		return verdict
	}
	verdict := Verdict{Refusals: sets.New[string]()}
	c.only(staticFilters)
	verdict.Nodes = c.where(c.pod, func(n int32) bool { return verdict.passes(c.filter(ctx, c.nodes[n])) })
	c.static[key] = verdict
	return verdict
}

// Where returns the nodes that accepts takes. That may read only their taints, and what
// the pod's node selector and node affinity read.
func (p *Prober) Where(pod *v1.Pod, accepts func(*v1.Node) bool) *model.NodeSet {
	return p.where(pod, func(n int32) bool { return accepts(p.nodes[n].Node()) })
}

func (p *Prober) where(pod *v1.Pod, accepts func(n int32) bool) *model.NodeSet {
	nodes := model.NewNodeSet(len(p.nodes))
	p.eachView(pod, func(asked int32, alike []int32) {
		if accepts(asked) {
			for _, n := range alike {
				nodes.Put(n, true)
			}
		}
	})
	return nodes
}

// eachView calls visit once for some nodes that look the same to a pod, with one of
// them to ask about. Every node is in one call.
func (p *Prober) eachView(pod *v1.Pod, visit func(asked int32, alike []int32)) {
	if p.views != nil {
		p.views.each(pod, visit)
		return
	}
	for alone := [1]int32{}; int(alone[0]) < len(p.nodes); alone[0]++ {
		visit(alone[0], alone[:])
	}
}

// profileLook gives a node's score for the node affinity that the profile adds to every
// pod, or -1 if it is refused. We cannot see which labels that reads, only its answer.
func (p *Prober) profileLook(ctx context.Context) func(fwk.NodeInfo) int64 {
	c, _ := p.begin(ctx, &v1.Pod{})
	c.only(sets.New(names.NodeAffinity))
	adds := c.active.Has(names.NodeAffinity)
	return func(node fwk.NodeInfo) int64 {
		if adds && !c.filter(ctx, node).IsSuccess() {
			return -1
		}
		return p.scoring.addedScore(node.Node())
	}
}

// Enforces reports whether the profile refuses a node that has too little of an extended
// resource. It can be configured to ignore some.
func (p *Prober) Enforces(ctx context.Context, name v1.ResourceName) bool {
	request := v1.ResourceList{name: resource.MustParse("2")}
	pod := &v1.Pod{Spec: v1.PodSpec{Containers: []v1.Container{{Resources: v1.ResourceRequirements{Requests: request}}}}}
	c, status := p.begin(ctx, pod)
	if !status.IsSuccess() || !c.active.Has(names.NodeResourcesFit) {
		return true
	}
	c.only(sets.New(names.NodeResourcesFit))
	bare := framework.NewNodeInfo()
	bare.SetNode(&v1.Node{})
	// On a node with none of it, the filter would leave it to dynamic resource allocation.
	bare.Allocatable.AllowedPodNumber, bare.Allocatable.ScalarResources = 1, map[v1.ResourceName]int64{name: 1}
	return !c.filter(ctx, bare).IsSuccess()
}

// withoutRules spares the plugins a pass over all nodes for the rules that we do not ask about.
func withoutRules(pod *v1.Pod, unopposed bool) *v1.Pod {
	bare := *pod
	if pod.Spec.Affinity != nil {
		bare.Spec.Affinity = &v1.Affinity{NodeAffinity: pod.Spec.Affinity.NodeAffinity, PodAntiAffinity: pod.Spec.Affinity.PodAntiAffinity}
		if unopposed {
			bare.Spec.Affinity.PodAntiAffinity = nil
		}
	}
	// With no constraint at all, the profile's default ones would apply.
	bare.Spec.TopologySpreadConstraints = slices.Clone(pod.Spec.TopologySpreadConstraints)
	for i := range bare.Spec.TopologySpreadConstraints {
		bare.Spec.TopologySpreadConstraints[i].WhenUnsatisfiable = v1.ScheduleAnyway
	}
	return &bare
}
