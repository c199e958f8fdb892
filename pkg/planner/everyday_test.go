package planner_test

import (
	"fmt"
	"math/rand/v2"
	"slices"

	appsv1 "k8s.io/api/apps/v1"
	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	st "k8s.io/kubernetes/pkg/scheduler/testing"

	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// A trait is something that a workload prefers.
type trait func(app string, p *st.PodWrapper)

func affinityOf(p *st.PodWrapper) *v1.Affinity {
	if p.Spec.Affinity == nil {
		p.Spec.Affinity = &v1.Affinity{NodeAffinity: &v1.NodeAffinity{}, PodAffinity: &v1.PodAffinity{}, PodAntiAffinity: &v1.PodAntiAffinity{}}
	}
	return p.Spec.Affinity
}

func ofApp(app string) *metav1.LabelSelector {
	return &metav1.LabelSelector{MatchLabels: on("app", app)}
}

func likes(weight int32, key, value string) trait {
	return func(_ string, p *st.PodWrapper) {
		terms := &affinityOf(p).NodeAffinity.PreferredDuringSchedulingIgnoredDuringExecution
		*terms = append(*terms, v1.PreferredSchedulingTerm{Weight: weight, Preference: v1.NodeSelectorTerm{
			MatchExpressions: []v1.NodeSelectorRequirement{{Key: key, Operator: v1.NodeSelectorOpIn, Values: []string{value}}},
		}})
	}
}

func weighted(weight int32, key, other, own string) v1.WeightedPodAffinityTerm {
	if other == "" {
		other = own
	}
	return v1.WeightedPodAffinityTerm{Weight: weight, PodAffinityTerm: v1.PodAffinityTerm{TopologyKey: key, LabelSelector: ofApp(other)}}
}

// avoids and joins are about the pods of another app or, if that is empty, their own.
func avoids(weight int32, key, other string) trait {
	return func(app string, p *st.PodWrapper) {
		terms := &affinityOf(p).PodAntiAffinity.PreferredDuringSchedulingIgnoredDuringExecution
		*terms = append(*terms, weighted(weight, key, other, app))
	}
}

func joins(weight int32, key, other string) trait {
	return func(app string, p *st.PodWrapper) {
		terms := &affinityOf(p).PodAffinity.PreferredDuringSchedulingIgnoredDuringExecution
		*terms = append(*terms, weighted(weight, key, other, app))
	}
}

func spreads(maxSkew int, key string) trait {
	return func(app string, p *st.PodWrapper) {
		p.SpreadConstraint(maxSkew, key, v1.ScheduleAnyway, ofApp(app), nil, nil, nil, nil)
	}
}

// replicas adds a ReplicaSet, and returns its pods. version tells an app's ReplicaSets apart.
func (s *setup) replicas(app, version string, count int, cpu, memory string, traits ...trait) pods {
	own := map[string]string{"app": app, "version": version}
	set := &appsv1.ReplicaSet{
		ObjectMeta: metav1.ObjectMeta{Namespace: "default", Name: app + version},
		Spec:       appsv1.ReplicaSetSpec{Selector: &metav1.LabelSelector{MatchLabels: own}},
	}
	s.objects = append(s.objects, set)
	return copies(count, set.Name, func(name string) *st.PodWrapper {
		p := pod(name, cpu, "memory", memory).Labels(own).OwnerReference(set.Name, appsv1.SchemeGroupVersion.WithKind("ReplicaSet"))
		for _, add := range traits {
			add(app, p)
		}
		return p
	})
}

// serve adds a Service, and returns pods of it that have no controller.
func (s *setup) serve(app string, count int, cpu, memory string, traits ...trait) pods {
	s.objects = append(s.objects, &v1.Service{ObjectMeta: metav1.ObjectMeta{Namespace: "default", Name: app}, Spec: v1.ServiceSpec{Selector: on("app", app)}})
	return jobOf(app, count, cpu, memory, traits...)
}

// jobOf returns pods that nothing spreads by default.
func jobOf(app string, count int, cpu, memory string, traits ...trait) pods {
	return copies(count, app, func(name string) *st.PodWrapper {
		p := pod(name, cpu, "memory", memory).Label("app", app)
		for _, add := range traits {
			add(app, p)
		}
		return p
	})
}

var leaving = []v1.Taint{{Key: "leaving", Effect: v1.TaintEffectPreferNoSchedule}}

const zone = v1.LabelTopologyZone

// everyday makes a cluster as people run them, and the pods that arrive in it: nodes of mixed
// sizes, some fresh and some leaving, with rollouts, Services, Jobs, and preferences that conflict.
func everyday(seed uint64) (setup, planner.Batch) {
	d := dice{Rand: rand.New(rand.NewPCG(seed, 11))}
	d.nodes, d.zones = 6+d.IntN(35), pick(d, 1, 2, 3, 3, 3)
	var s setup
	sizes, fullest, free := pick(d, []int{16}, []int{8, 16}, []int{4, 16, 64}), pick(d, 30, 50, 70), 0
	for i := range d.nodes {
		cpus := pick(d, sizes...)
		name, gibs := fmt.Sprint("n", i), cpus*pick(d, 2, 4, 4)
		n := node(name, fmt.Sprint(cpus), "memory", fmt.Sprint(gibs, "Gi")).Label(zone, fmt.Sprint("z", i%d.zones)).Label("capacity", pick(d, "spot", "on-demand"))
		if d.oneIn(12) {
			n.Taints(leaving)
		}
		used := 0
		if !d.oneIn(8) {
			used = cpus * 10 * (5 + d.IntN(fullest))
			s.running = append(s.running, pod("on-"+name, fmt.Sprint(used, "m"), "memory", fmt.Sprint(gibs*10*(5+d.IntN(fullest)), "Mi")).Node(name))
		}
		s.nodes, free = append(s.nodes, n), free+1000*cpus-used
	}

	var pending pods
	for i, wanted := 0, free*pick(d, 10, 20, 40, 60)/100; wanted > 0 && len(pending) < 250; i++ {
		app, count, cpu := fmt.Sprint("app", i), pick(d, 1, 2, 3, 3, 3, 6, 6, 12, 30, 60), pick(d, 100, 250, 500, 1000, 2000)
		if count = min(count, max(3, wanted/cpu)); count > 12 {
			cpu = min(cpu, 500)
		}
		wanted -= count * cpu
		cpus, memory, traits := fmt.Sprint(cpu, "m"), fmt.Sprint(cpu*pick(d, 1, 2, 4, 8), "Mi"), d.traits(i)
		switch d.IntN(8) {
		case 0:
			pending = append(pending, jobOf(app, count, cpus, memory, traits...)...)
		case 1:
			pending = append(pending, s.serve(app, count, cpus, memory, traits...)...)
		case 2:
			// Half way through a rollout: some old replicas run, some terminate, and some new ones have started.
			fresh := s.replicas(app, "new", count+count/3, cpus, memory, traits...)
			for j, p := range slices.Concat(s.replicas(app, "old", count, "10m", "10Mi", traits...), fresh[count:]) {
				if p.Spec.Containers = nil; j < count && d.oneIn(3) {
					p.Terminating()
				}
				s.running = append(s.running, p.Req(amounts{"cpu": "10m", "memory": "10Mi"}).Node(fmt.Sprint("n", d.IntN(d.nodes))))
			}
			pending = append(pending, fresh[:count]...)
		default:
			pending = append(pending, s.replicas(app, "", count, cpus, memory, traits...)...)
		}
	}
	if d.oneIn(2) {
		d.Shuffle(len(pending), func(i, j int) { pending[i], pending[j] = pending[j], pending[i] })
	}
	return s, batchOf(pending...)
}

func (d dice) traits(apps int) (traits []trait) {
	other := fmt.Sprint("app", d.IntN(apps+1))
	for _, choices := range [][]trait{
		{likes(100, "capacity", "spot"), likes(50, "capacity", "on-demand"), likes(10, zone, "z0")},
		{avoids(100, v1.LabelHostname, ""), avoids(100, v1.LabelHostname, ""), avoids(50, zone, ""), avoids(10, v1.LabelHostname, other), joins(50, zone, other), joins(100, v1.LabelHostname, other)},
		{spreads(1, zone), spreads(1, zone), spreads(1, v1.LabelHostname), spreads(3, zone)},
	} {
		if d.oneIn(4) {
			traits = append(traits, pick(d, choices...))
		}
	}
	return traits
}
