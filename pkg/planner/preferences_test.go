package planner_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	appsv1 "k8s.io/api/apps/v1"
	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/kubernetes/pkg/scheduler"
	"k8s.io/kubernetes/pkg/scheduler/apis/config"
	"k8s.io/kubernetes/pkg/scheduler/apis/config/latest"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/names"
	st "k8s.io/kubernetes/pkg/scheduler/testing"

	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// zoned returns nodes named for their zone: a0, a1, b0 and so on.
func zoned(zones, each int) (all nodes) {
	for _, name := range strings.Split("abc", "")[:zones] {
		for i := range each {
			all = append(all, node(fmt.Sprint(name, i), "16").Label(zone, name))
		}
	}
	return all
}

// spreadOf counts an app's pods by the leading letters of their node's name.
func spreadOf(result *planner.Result, app string, letters int) map[string]int {
	counts := map[string]int{}
	for _, placement := range result.Placements {
		if placement.Pod.Labels["app"] == app {
			counts[placement.Node[:letters]]++
		}
	}
	return counts
}

// profileWith is upstream's default profile, with plugins turned off and arguments changed.
func profileWith(t *testing.T, change func(args runtime.Object), off ...string) []scheduler.Option {
	upstream, err := latest.Default()
	if err != nil {
		t.Fatal(err)
	}
	profile := upstream.Profiles[0]
	for _, name := range off {
		profile.Plugins.Score.Disabled = append(profile.Plugins.Score.Disabled, config.Plugin{Name: name})
	}
	for _, plugin := range profile.PluginConfig {
		change(plugin.Args)
	}
	return []scheduler.Option{scheduler.WithProfiles(profile)}
}

func TestPreferences(t *testing.T) {
	type counts = map[string]int
	const byZone, byNode = 1, 2
	busy := func(s *setup, cpu string, names ...string) {
		for _, name := range names {
			s.running = append(s.running, pod("on-"+name, cpu).Node(name))
		}
	}
	three := func(traits ...trait) func(s *setup) pods {
		return func(s *setup) pods {
			s.nodes = zoned(3, 1)
			return slices.Concat(s.replicas("x", "", 3, "1", "0", traits...), s.replicas("web", "", 3, "1", "0", traits...), s.replicas("y", "", 3, "1", "0", traits...))
		}
	}
	// Load alone would put every pod on a0.
	lopsided := func(pending func(s *setup) pods, options ...scheduler.Option) func(s *setup) pods {
		return func(s *setup) pods {
			s.nodes, s.options = zoned(2, 1), options
			busy(s, "8", "b0")
			return pending(s)
		}
	}
	two := func(traits ...trait) func(s *setup) pods {
		return func(s *setup) pods { return s.replicas("web", "", 2, "1", "0", traits...) }
	}
	foe := func(s *setup) pods {
		s.running = append(s.running, jobOf("foe", 1, "0", "0", avoids(1, zone, "web"))[0].Node("a0"))
		return jobOf("web", 2, "1", "0")
	}
	asIs := func(runtime.Object) {}
	tests := []struct {
		name    string
		build   func(s *setup) pods
		letters int
		want    counts
	}{
		{"plain replicas go to different nodes", three(), byNode, counts{"a0": 1, "b0": 1, "c0": 1}},
		{"so do replicas with an anti-affinity", three(avoids(100, v1.LabelHostname, "")), byNode, counts{"a0": 1, "b0": 1, "c0": 1}},
		{"a ScheduleAnyway spread puts one in each zone", func(s *setup) pods {
			s.nodes = zoned(3, 3)
			return s.replicas("web", "", 3, "500m", "0", spreads(1, zone))
		}, byZone, counts{"a": 1, "b": 1, "c": 1}},
		{"a node affinity outweighs the default spread", func(s *setup) pods {
			s.nodes = zoned(3, 3)
			return s.replicas("web", "", 6, "1", "0", likes(1, zone, "b"))
		}, byNode, counts{"b0": 2, "b1": 2, "b2": 2}},
		{"only the pods that do not fit their preferred nodes go elsewhere", lopsided(func(*setup) pods { return jobOf("web", 10, "1", "0", likes(1, zone, "b")) }), byZone, counts{"a": 2, "b": 8}},
		{"the heavier of two terms wins", lopsided(func(*setup) pods { return jobOf("web", 2, "1", "0", likes(20, zone, "a"), likes(80, zone, "b")) }), byZone, counts{"b": 2}},
		{"a PreferNoSchedule taint outweighs a node affinity", lopsided(func(s *setup) pods {
			s.nodes[0].Taints(leaving)
			return two(likes(100, zone, "a"))(s)
		}), byZone, counts{"b": 2}},
		{"a taint that is tolerated does not count", lopsided(func(s *setup) pods {
			s.nodes[0].Taints(leaving)
			return jobOf("web", 2, "1", "0", func(_ string, p *st.PodWrapper) { p.Toleration("leaving") })
		}), byZone, counts{"a": 2}},
		{"a Job has no default spread", lopsided(func(*setup) pods { return jobOf("web", 2, "1", "0") }), byZone, counts{"a": 2}},
		{"the pods of a Service have", lopsided(func(s *setup) pods { return s.serve("web", 2, "1", "0") }), byZone, counts{"a": 1, "b": 1}},
		{"running replicas count, unless they are terminating", lopsided(func(s *setup) pods {
			all := s.replicas("web", "", 4, "0", "0")
			s.running = append(s.running, all[0].Node("a0"), all[1].Node("b0").Terminating(), all[2].Node("b0").Terminating())
			return all[3:]
		}), byZone, counts{"b": 1}},
		{"a running pod's anti-affinity keeps new pods away", lopsided(foe), byZone, counts{"b": 2}},
		{"pods join those of the batch that they ask for, without stacking them", func(s *setup) pods {
			s.nodes = append(zoned(3, 1), node("d0", "64").Label(zone, "a"))
			s.nodes[3].Taints([]v1.Taint{{Key: "only", Effect: v1.TaintEffectNoSchedule}})
			webs := s.replicas("web", "", 6, "1", "0", joins(100, v1.LabelHostname, "cache"), func(_ string, p *st.PodWrapper) { p.Toleration("only") })
			return append(webs, s.replicas("cache", "", 3, "1", "0")...)
		}, byNode, counts{"a0": 2, "b0": 2, "c0": 2}},
		{"pods that ask for each other gather", lopsided(func(*setup) pods { return jobOf("web", 12, "1", "0", joins(1, zone, "")) }), byZone, counts{"a": 12}},
		{"a plugin that the profile turns off does not count", lopsided(two(likes(100, zone, "b"), avoids(100, zone, "")),
			profileWith(t, asIs, names.NodeAffinity, names.InterPodAffinity, names.PodTopologySpread)...), byZone, counts{"a": 2}},
		{"nor does a default spread that it leaves empty", lopsided(two(), profileWith(t, func(args runtime.Object) {
			if spread, ok := args.(*config.PodTopologySpreadArgs); ok {
				spread.DefaultingType = config.ListDefaulting
			}
		})...), byZone, counts{"a": 2}},
		{"the profile's own default spread counts", lopsided(func(s *setup) pods {
			s.nodes[0].Label("rack", "1")
			s.nodes[1].Label("rack", "2")
			return two()(s)
		}, profileWith(t, func(args runtime.Object) {
			if spread, ok := args.(*config.PodTopologySpreadArgs); ok {
				spread.DefaultingType = config.ListDefaulting
				spread.DefaultConstraints = []v1.TopologySpreadConstraint{{MaxSkew: 1, TopologyKey: "rack", WhenUnsatisfiable: v1.ScheduleAnyway}}
			}
		})...), byZone, counts{"a": 1, "b": 1}},
		{"upstream's default spread needs no zone on a node", lopsided(func(s *setup) pods {
			delete(s.nodes[1].Labels, zone)
			return two()(s)
		}), byZone, counts{"a": 1, "b": 1}},
		{"the affinity that the profile adds counts", lopsided(func(*setup) pods { return jobOf("web", 4, "1", "0") }, profileWith(t, func(args runtime.Object) {
			if affinity, ok := args.(*config.NodeAffinityArgs); ok {
				affinity.AddedAffinity = jobOf("", 1, "1", "0", likes(1, zone, "b"))[0].Spec.Affinity.NodeAffinity
			}
		})...), byZone, counts{"b": 4}},
		{"the profile may ignore running pods' terms", lopsided(foe, profileWith(t, func(args runtime.Object) {
			if affinity, ok := args.(*config.InterPodAffinityArgs); ok {
				affinity.IgnorePreferredTermsOfExistingPods = true
			}
		})...), byZone, counts{"a": 2}},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			var s setup
			pending := test.build(&s)
			if diff := cmp.Diff(test.want, spreadOf(s.start(t).plan(batchOf(pending...), patient), "web", test.letters)); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestALargeWorkloadLeansTowardBigNodesNoFurtherThanUpstreamDoes(t *testing.T) {
	s := setup{nodes: append(zoned(3, 2), node("a9", "64").Label(zone, "a"), node("b9", "64").Label(zone, "b"), node("c9", "64").Label(zone, "c"))}
	batch := batchOf(s.replicas("web", "", 90, "1", "0")...)
	c := s.start(t)
	ours, theirs := c.plan(batch, patient), &planner.Result{Placements: c.oneByOne(batch, 1)}
	fullest := func(result *planner.Result) int { return slices.Max(slices.Collect(maps.Values(podsPerNode(result)))) }
	if peak := c.measure(theirs.Placements).peak; ours.Peak > peak || fullest(ours) <= 10 || fullest(ours) > fullest(theirs) {
		t.Errorf("peak %v with %v, and upstream's %v with %v", ours.Peak, podsPerNode(ours), peak, podsPerNode(theirs))
	}
}

func TestTieBreakPutsThePeakFirstAndStillSpreadsWhereThatIsFree(t *testing.T) {
	s := setup{nodes: zoned(3, 1)}
	pending := slices.Concat(s.replicas("x", "", 3, "1", "0"), s.replicas("y", "", 3, "1", "0"), jobOf("web", 3, "1", "0", likes(1, zone, "a")))
	c := s.start(t)
	honoured, tied := c.plan(batchOf(pending...), patient), c.plan(batchOf(pending...), planner.Options{TimeLimit: patient.TimeLimit, TieBreak: true})
	if honoured.Peak != 5.0/16 || honoured.LowerBound != 3.0/16 || honoured.Optimal || honoured.PeakWithoutPreferences != 3.0/16 {
		t.Errorf("honoured: %+v", honoured)
	}
	if tied.Peak != 3.0/16 || !tied.Optimal || spreadOf(tied, "web", 1)["a"] != 3 || len(spreadOf(tied, "x", 1)) != 2 {
		t.Errorf("tie-break: peak %v with %v", tied.Peak, nodesByPod(tied))
	}
}

func TestTheBoundUnderPreferencesStandsBesideTheOther(t *testing.T) {
	result := setup{nodes: zoned(3, 1)}.start(t).plan(batchOf(jobOf("web", 6, "1", "0", likes(1, zone, "a"))...), patient)
	if result.Peak != 6.0/16 || result.PreferredBound != result.Peak || result.LowerBound != 2.0/16 || result.Optimal {
		t.Errorf("result: %+v", result)
	}
}

func TestExpectedReplicasAreSpreadWithTheRealOnes(t *testing.T) {
	s := setup{nodes: zoned(3, 2)}
	all := s.replicas("web", "", 2, "1", "0")
	batch := batchOf(all[0])
	batch.Expected = []planner.Expected{{Template: all[1].Obj(), Count: 2}}
	result := s.start(t).plan(batch, patient)
	zones := spreadOf(result, "web", 1)
	for _, slot := range result.Slots[0] {
		zones[slot.Node[:1]] += slot.Count
	}
	if len(zones) != 3 || len(result.Preferences) != 3 {
		t.Errorf("zones %v, preferences %+v", zones, result.Preferences)
	}
}

func TestARepairKeepsPreferences(t *testing.T) {
	s := setup{nodes: zoned(3, 2)}
	batch := batchOf(s.replicas("web", "", 3, "1", "0")...)
	batch.Pods[0].Node, batch.Pods[1].Node, batch.Pods[2].Node = "a1", "c1", "gone"
	if got := nodesByPod(s.start(t).plan(batch, patient)); got["web-0"] != "a1" || got["web-1"] != "c1" || got["web-2"][0] != 'b' {
		t.Errorf("placements: %v", got)
	}
}

func TestJudgeCountsWhatAnotherPlacementMeets(t *testing.T) {
	s := setup{nodes: zoned(2, 2)}
	s.nodes[0].Taints(leaving)
	batch := batchOf(s.replicas("web", "", 3, "1", "0", likes(1, zone, "a"), avoids(1, v1.LabelHostname, ""))...)
	var placements []planner.Placement
	for i, name := range []string{"a0", "a0", "b0"} {
		placements = append(placements, planner.Placement{Pod: batch.Pods[i].Pod, Node: name})
	}
	c := s.start(t)
	preferences, err := planner.Judge(t.Context(), c.profile, batch, placements, nil)
	c.must(err)
	met := map[string]int{}
	for _, preference := range preferences {
		if preference.Met {
			met[preference.Kind]++
		}
	}
	if diff := cmp.Diff(map[string]int{"PreferNoSchedule": 1, "nodeAffinity": 2, "podAntiAffinity": 2, "defaultSpread": 2}, met); diff != "" || len(preferences) != 12 {
		t.Errorf("%d preferences: %s", len(preferences), diff)
	}
}

func TestOnlyThePodsThatWouldHaveToMoveMissASpread(t *testing.T) {
	s := setup{nodes: zoned(3, 1), running: pods{pod("on-b", "16").Node("b0"), pod("on-c", "16").Node("c0")}}
	batch := batchOf(s.replicas("web", "", 6, "1", "0", spreads(1, zone))...)
	got := s.start(t).plan(batch, patient).Preferences
	if missed := slices.DeleteFunc(slices.Clone(got), func(p planner.Preference) bool { return p.Met }); len(got) != 6 || len(missed) != 4 {
		t.Errorf("with two zones full, %d of %d preferences are missed", len(missed), len(got))
	}
}

func TestTieBreakKeepsReplicasWithNoRequestsOffAHotNode(t *testing.T) {
	s := setup{nodes: zoned(3, 1), running: pods{pod("hot", "14").Node("a0")}}
	batch := batchOf(append(s.replicas("web", "", 3, "0", "0"), pod("p", "1"))...)
	c := s.start(t)
	if tied := c.plan(batch, planner.Options{TimeLimit: patient.TimeLimit, TieBreak: true}); tied.Peak != 1.0/16 || len(spreadOf(tied, "web", 1)) != 2 {
		t.Errorf("tie-break: peak %v with %v", tied.Peak, nodesByPod(tied))
	}
	if honoured := c.plan(batch, patient); honoured.Peak != 14.0/16 || honoured.PeakWithoutPreferences != 1.0/16 {
		t.Errorf("honoured: peak %v, and %v without preferences", honoured.Peak, honoured.PeakWithoutPreferences)
	}
}

func TestThePeakIsOverCPUAndMemoryUnlessOneIsNamed(t *testing.T) {
	c := setup{nodes: equalNodes(3, "8"), running: pods{
		pod("cache", "1", "memory", "56Gi").Node("n-0"), pod("r1", "2", "memory", "8Gi").Node("n-1"), pod("r2", "2", "memory", "8Gi").Node("n-2"),
	}}.start(t)
	batch := batchOf(jobOf("web", 4, "250m", "2Gi")...)
	if result := c.plan(batch, patient); podsPerNode(result)["n-0"] > 0 || result.Peak != 2.5/8 || !result.Optimal || result.Resource != v1.ResourceCPU {
		t.Errorf("both: %+v", result)
	}
	if result := c.plan(batchOf(jobOf("web", 2, "100m", "24Gi")...), patient); result.Peak != 0.5 || !result.Optimal || result.Resource != v1.ResourceMemory {
		t.Errorf("both, with big caches: %+v", result)
	}
	if result := c.plan(batch, planner.Options{Resource: v1.ResourceCPU}); podsPerNode(result)["n-0"] != 4 || result.Peak != 0.25 {
		t.Errorf("cpu: %+v", result)
	}
}

func TestWhenNotAllFit(t *testing.T) {
	t.Run("a big pod that came first is placed, with the small ones that fit beside it", func(t *testing.T) {
		result := setup{nodes: equalNodes(2, "8")}.start(t).plan(batchOf(append(pods{pod("big", "6")}, jobOf("small", 16, "1", "0")...)...), patient)
		if got := nodesByPod(result); got["big"] == "" || len(got) != 11 {
			t.Errorf("placements: %v", got)
		}
	})
	t.Run("so it is in a batch too large to enumerate, and behind a better rank", func(t *testing.T) {
		pending := slices.Concat(jobOf("big", 20, "6", "0"), jobOf("small", 300, "1", "0"), jobOf("urgent", 30, "4", "0", func(_ string, p *st.PodWrapper) { p.Priority(1) }),
			jobOf("wide", 10, "8", "0", func(_ string, p *st.PodWrapper) { p.Priority(1) }))
		result := setup{nodes: equalNodes(30, "8")}.start(t).plan(batchOf(pending...), patient)
		got := map[string]int{}
		for _, placement := range result.Placements {
			got[placement.Pod.Labels["app"]]++
		}
		if diff := cmp.Diff(map[string]int{"urgent": 30, "wide": 10, "big": 5, "small": 10}, got); diff != "" {
			t.Error(diff)
		}
	})
	t.Run("a DaemonSet's pod goes before the others of its priority, but not of a higher one", func(t *testing.T) {
		agent := pod("agent", "500m").OwnerReference("agent", appsv1.SchemeGroupVersion.WithKind("DaemonSet"))
		c := setup{nodes: equalNodes(1, "4")}.start(t)
		if got := nodesByPod(c.plan(batchOf(append(jobOf("runner", 20, "250m", "0"), agent)...), patient)); got["agent"] == "" || len(got) != 15 {
			t.Errorf("placements: %v", got)
		}
		if got := nodesByPod(c.plan(batchOf(agent, pod("urgent", "4").Priority(1)), patient)); got["urgent"] == "" {
			t.Errorf("placements: %v", got)
		}
	})
}
