package wishes

import (
	"fmt"
	"slices"
	"testing"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/names"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/census"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/modeltest"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/probe"
)

// build models count copies of a pod on three nodes, each a zone.
func build(t *testing.T, spec v1.PodSpec, count int, asked func(modeltest.Builder) Asked) *model.Problem {
	b := modeltest.New(4, 4, 4)
	b.Add(count, 1, 1)
	var nodes []fwk.NodeInfo
	for n := range 3 {
		nodes = append(nodes, framework.NewNodeInfo())
		nodes[n].SetNode(&v1.Node{ObjectMeta: metav1.ObjectMeta{Name: fmt.Sprint(n), Labels: map[string]string{"zone": fmt.Sprint(n)}}})
	}
	sample, err := framework.NewPodInfo(&v1.Pod{ObjectMeta: metav1.ObjectMeta{Labels: map[string]string{"app": "web"}}, Spec: spec})
	if err != nil {
		t.Fatal(err)
	}
	cluster := census.Cluster{Running: census.NewRunning(nodes), NamespaceLabels: func(string) labels.Set { return nil }}
	points := map[string]float64{names.TaintToleration: 300, names.NodeAffinity: 200, names.InterPodAffinity: 200, names.PodTopologySpread: 200}
	Add(census.New(b.Problem, []fwk.PodInfo{sample}, cluster), &probe.Scoring{Points: points}, []Asked{asked(b)})
	return b.Problem
}

func nothing(modeltest.Builder) Asked { return Asked{} }

func ofApp(app string) *metav1.LabelSelector {
	return &metav1.LabelSelector{MatchLabels: map[string]string{"app": app}}
}

func TestTiersAreScaledByTheHighestScore(t *testing.T) {
	p := build(t, v1.PodSpec{}, 1, func(b modeltest.Builder) Asked {
		return Asked{Grades: []probe.Grade{
			{Nodes: b.Set(0), Raw: probe.Raw{Affinity: 8, Taints: 2}}, {Nodes: b.Set(1), Raw: probe.Raw{Affinity: 2}}, {Nodes: b.Set(2), Raw: probe.Raw{Taints: 1}},
		}}
	})
	if class := &p.Classes[0]; !slices.Equal([]float64{class.TierCost(0), class.TierCost(1), class.TierCost(2)}, []float64{300, 150, 350}) {
		t.Errorf("tiers: %+v", class.Tiers)
	}
}

func TestTermsKeepTheirProportionsAndOneAboutItsOwnPodsCountsTwice(t *testing.T) {
	avoid := func(weight int32, app string) v1.WeightedPodAffinityTerm {
		return v1.WeightedPodAffinityTerm{Weight: weight, PodAffinityTerm: v1.PodAffinityTerm{TopologyKey: "zone", LabelSelector: ofApp(app)}}
	}
	apart := &v1.PodAntiAffinity{PreferredDuringSchedulingIgnoredDuringExecution: []v1.WeightedPodAffinityTerm{avoid(4, "web"), avoid(2, "db")}}
	if wishes := build(t, v1.PodSpec{Affinity: &v1.Affinity{PodAntiAffinity: apart}}, 2, nothing).Wishes; len(wishes) != 2 || wishes[0].Weight != 100 || wishes[1].Weight != 50 {
		t.Errorf("wishes: %+v", wishes)
	}
}

func TestASpreadNeverCostsAPodMoreThanThePluginsPoints(t *testing.T) {
	spec := v1.PodSpec{TopologySpreadConstraints: []v1.TopologySpreadConstraint{
		{MaxSkew: 1, TopologyKey: "zone", WhenUnsatisfiable: v1.ScheduleAnyway, LabelSelector: ofApp("web")},
	}}
	for _, count := range []int{2, 10, 1000} {
		if last := build(t, spec, count, nothing).Wishes[0].Weight * float64(count-1); last >= 200 || last < 198 {
			t.Errorf("the last of %d pods in one zone pays %v", count, last)
		}
	}
}
