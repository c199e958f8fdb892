package planner_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	volumehelper "k8s.io/component-helpers/storage/volume"
	"k8s.io/kubernetes/pkg/scheduler"
	"k8s.io/kubernetes/pkg/scheduler/apis/config"
	"k8s.io/kubernetes/pkg/scheduler/apis/config/latest"
	st "k8s.io/kubernetes/pkg/scheduler/testing"

	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// boundClaim is a claim and its CSI volume, which is tied to a hostname if one is given.
func boundClaim(name, hostname string, mode v1.PersistentVolumeAccessMode) []runtime.Object {
	volume := st.MakePersistentVolume().Name(name).
		PersistentVolumeSource(v1.PersistentVolumeSource{CSI: &v1.CSIPersistentVolumeSource{Driver: "disk", VolumeHandle: name}})
	if hostname != "" {
		volume.NodeAffinityIn(v1.LabelHostname, []string{hostname})
	}
	claim := st.MakePersistentVolumeClaim().Namespace("default").Name(name).VolumeName(name).
		Annotation(volumehelper.AnnBindCompleted, "yes").AccessModes([]v1.PersistentVolumeAccessMode{mode})
	volume.ResourceVersion, claim.ResourceVersion = "1", "1"
	return []runtime.Object{volume.Obj(), claim.Obj()}
}

func TestALocalVolumeTiesItsPodToTheNodeWithItsLabel(t *testing.T) {
	c := setup{
		nodes:   nodes{node("host", "64").Label(v1.LabelHostname, "other"), node("b", "2").Label(v1.LabelHostname, "host")},
		objects: boundClaim("data", "host", v1.ReadWriteOnce),
	}.start(t)
	if got := nodesByPod(c.plan(batchOf(pod("p", "1").PVC("data")), patient)); got["p"] != "b" {
		t.Errorf("placements: %v", got)
	}
}

func TestOnlyOnePodGetsAClaimForASinglePod(t *testing.T) {
	c := setup{nodes: nodes{node("a", "4"), node("b", "4")}, objects: boundClaim("data", "", v1.ReadWriteOncePod)}.start(t)
	if result := c.plan(batchOf(pod("p", "1").PVC("data"), pod("q", "2").PVC("data")), patient); len(result.Placements) != 1 {
		t.Errorf("placements: %v", nodesByPod(result))
	}
}

func TestWhatCannotBePlannedDoesNotSpoilTheRest(t *testing.T) {
	c := setup{
		nodes: nodes{node("a", "8")},
		options: []scheduler.Option{scheduler.WithExtenders(config.Extender{
			URLPrefix: "http://127.0.0.1:1", FilterVerb: "filter", ManagedResources: []config.ExtenderManagedResource{{Name: gpu}},
		})},
	}.start(t)
	batch := batchOf(pod("plain", "1"), pod("native", "1").PodGroupName("unsaid"), pod("extended", "1", gpu, "1"), pod("partner", "1"))
	batch.Pods[2].Group, batch.Pods[3].Group, batch.Groups = "g", "g", map[string]int{"g": 2}
	result := c.plan(batch, patient)

	want := map[string]string{"native": "scheduling group", "extended": "extender", "partner": "its group"}
	for _, unplanned := range result.Unplanned {
		if !strings.Contains(unplanned.Reason, want[unplanned.Pod.Name]) {
			t.Errorf("%s: %s", unplanned.Pod.Name, unplanned.Reason)
		}
	}
	if len(result.Unplanned) != len(want) || nodesByPod(result)["plain"] != "a" {
		t.Errorf("%d pods are unplanned, and the placements are %v", len(result.Unplanned), nodesByPod(result))
	}
}

func withArgs(t *testing.T, change func(args runtime.Object)) []scheduler.Option {
	defaults, err := latest.Default()
	if err != nil {
		t.Fatal(err)
	}
	for _, plugin := range defaults.Profiles[0].PluginConfig {
		change(plugin.Args)
	}
	return []scheduler.Option{scheduler.WithProfiles(defaults.Profiles...)}
}

func TestAResourceThatTheProfileIgnoresIsIgnored(t *testing.T) {
	c := setup{nodes: nodes{node("a", "8")}, options: withArgs(t, func(args runtime.Object) {
		if fit, ok := args.(*config.NodeResourcesFitArgs); ok {
			fit.IgnoredResources = []string{gpu}
		}
	})}.start(t)
	if got := nodesByPod(c.plan(batchOf(pod("p", "1", gpu, "1"), pod("q", "1", "example.com/other", "1")), patient)); len(got) != 1 || got["p"] != "a" {
		t.Errorf("placements: %v", got)
	}
}

// With this many nodes and classes, one node answers for all that look alike.
func TestNodesThatAPodOrTheProfileNamesAreToldApart(t *testing.T) {
	hostnames := func(operator v1.NodeSelectorOperator, values ...string) *v1.NodeSelector {
		return &v1.NodeSelector{NodeSelectorTerms: []v1.NodeSelectorTerm{{
			MatchExpressions: []v1.NodeSelectorRequirement{{Key: v1.LabelHostname, Operator: operator, Values: values}},
		}}}
	}
	serial := 0
	c := setup{
		nodes: copies(50, "n", func(name string) *st.NodeWrapper {
			serial++
			return node(name, "4").Label("serial", fmt.Sprint(serial))
		}),
		options: withArgs(t, func(args runtime.Object) {
			if affinity, ok := args.(*config.NodeAffinityArgs); ok {
				affinity.AddedAffinity = &v1.NodeAffinity{RequiredDuringSchedulingIgnoredDuringExecution: hostnames("NotIn", "n-0")}
			}
		}),
	}.start(t)
	newest := pod("newest", "4").NodeAffinityIn("serial", []string{"49"}, st.NodeSelectorTypeMatchExpressions)
	newest.Spec.Affinity.NodeAffinity.RequiredDuringSchedulingIgnoredDuringExecution.NodeSelectorTerms[0].MatchExpressions[0].Operator = "Gt"
	pending := append(
		copies(46, "p", func(name string) *st.PodWrapper {
			return pod(name, "4").NodeAffinityNotIn(v1.LabelHostname, []string{"n-1"})
		}),
		newest, pod("label", "4").NodeSelector(on(v1.LabelHostname, "n-1")),
		pod("field", "4").NodeAffinityIn(metav1.ObjectNameField, []string{"n-7"}, st.NodeSelectorTypeMatchFields))
	got := nodesByPod(c.plan(batchOf(pending...), patient))
	if diff := cmp.Diff([]string{"n-49", "n-1", "n-7"}, []string{got["newest"], got["label"], got["field"]}); diff != "" || len(got) != 49 {
		t.Errorf("%d pods are placed: %s", len(got), diff)
	}
}

func TestPodsOfOneWorkloadAreOneClass(t *testing.T) {
	pending := copies(6, "p", func(name string) *st.PodWrapper {
		p := pod(name, "1").Label("app", "").Label("index", name).
			PodAntiAffinityExists("app", v1.LabelHostname, st.PodAntiAffinityWithRequiredReq).
			Volume(v1.Volume{Name: "token-" + name, VolumeSource: v1.VolumeSource{Projected: &v1.ProjectedVolumeSource{}}})
		p.Spec.Hostname, p.Spec.Containers[0].Env = name, []v1.EnvVar{{Name: "INDEX", Value: name}}
		return p
	})
	result := setup{nodes: copies(6, "n", func(name string) *st.NodeWrapper { return node(name, "4") })}.start(t).plan(batchOf(pending...), patient)
	if len(result.Placements) != 6 || result.Placements[5].Class != result.Placements[0].Class {
		t.Errorf("placements: %+v", result.Placements)
	}
	if planner.Shape(pod("a", "1").Obj()) == planner.Shape(pod("a", "2").Obj()) {
		t.Error("pods of two sizes have one shape")
	}
}

func TestClassesPastTheBudgetTakeTheOrdinaryPathLowestPriorityFirst(t *testing.T) {
	c := setup{nodes: equalNodes(4000, "4"), running: pods{pod("foe", "1").Label("foe", "").Node("n-0")}}.start(t)
	pending := copies(1500, "p", func(name string) *st.PodWrapper {
		return pod(name, "1").Toleration(name).PodAntiAffinityExists("foe", v1.LabelHostname, st.PodAntiAffinityWithRequiredReq)
	})
	pending[1499].Priority(1)
	result, err := planner.Plan(t.Context(), c.profile, batchOf(pending...), patient)
	c.must(err)
	if len(result.Unplanned) == 0 || len(result.Unplanned)+len(result.Placements) != 1500 || nodesByPod(result)["p-1499"] == "" {
		t.Errorf("%d pods are placed and %d unplanned", len(result.Placements), len(result.Unplanned))
	}
}
