// Package rules turns the hard rules between the pods of one batch into counters.
//
// The filters, run once for a class, know only the pods that are there already.
// These counters say what the batch's own pods add. Which pod or node a term
// selects is still decided by upstream's code.
package rules

import (
	"slices"

	v1 "k8s.io/api/core/v1"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/names"
	schedutil "k8s.io/kubernetes/pkg/scheduler/util"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/census"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/claims"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/probe"
)

type builder struct {
	*census.Census
	prober *probe.Prober
}

// Add gives each class its rules. It narrows a class's eligible nodes where a rule can never hold.
func Add(counts *census.Census, prober *probe.Prober, demands []*claims.Demand, stocks []*claims.Stock) {
	b := builder{counts, prober}
	b.addClaims(demands, stocks)
	if prober.Runs(names.NodePorts) {
		b.addHostPorts()
	}
	for c := range int32(len(b.Samples)) {
		if prober.Runs(names.VolumeRestrictions) {
			b.addSoleUse(c)
		}
		if prober.Runs(names.InterPodAffinity) {
			b.addAntiAffinity(c)
			b.addAffinity(c)
		}
		if prober.Runs(names.PodTopologySpread) {
			b.addSkews(c)
		}
	}
	b.settleFixedRules()
}

// word says what the rule behind a counter is, for the reasons of unplaced pods.
func (b builder) word(k int, rule string) { b.Problem.Counters[k].Rule = rule }

// sayIfUnlabelled is empty if one of the nodes is in a domain of the counter.
func sayIfUnlabelled(counter *model.Counter, nodes *model.NodeSet) string {
	for n := range nodes.All() {
		if counter.Domain[n] != model.None {
			return ""
		}
	}
	return ", as the nodes lack a topology label that it needs"
}

// Passes is how many of a pod's rules cost a quick pass over the nodes.
func Passes(pod fwk.PodInfo) int {
	skews, _ := census.Constraints(pod.GetPod().Spec.TopologySpreadConstraints, v1.DoNotSchedule)
	return len(pod.GetRequiredAffinityTerms()) + len(skews) + len(schedutil.GetHostPorts(pod.GetPod()))
}

// settleFixedRules turns a rule whose counter no pod of the batch can change into
// eligibility, which leaves the pod free to move and lets the bounds see it.
func (b builder) settleFixedRules() {
	fed := make([]bool, len(b.Problem.Counters))
	for _, class := range b.Problem.Classes {
		for _, k := range class.Feeds {
			fed[k] = true
		}
	}
	for c := range b.Problem.Classes {
		class := &b.Problem.Classes[c]
		settle := func(k int, rule string, holds func(count int32) bool) bool {
			counter, before := &b.Problem.Counters[k], class.Eligible
			class.Eligible = class.Eligible.Where(func(n int32) bool {
				return counter.Domain[n] != model.None && (fed[k] || holds(counter.Base.Of(counter.Domain[n])))
			})
			if class.Eligible != before {
				class.Narrowed = append(class.Narrowed, rule+sayIfUnlabelled(counter, before))
			}
			return !fed[k]
		}
		class.Needs = slices.DeleteFunc(class.Needs, func(k int) bool {
			return settle(k, b.Problem.Counters[k].Rule, func(count int32) bool { return count > 0 })
		})
		class.Skews = slices.DeleteFunc(class.Skews, func(skew model.Skew) bool {
			var least int32
			if !skew.FromZero {
				least, _ = b.Problem.Counters[skew.Counter].Base.Lowest()
			}
			return settle(skew.Counter, skew.Rule, func(count int32) bool { return count-least <= skew.Lead })
		})
	}
}
