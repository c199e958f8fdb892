package e2e

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"slices"
	"strings"
	"testing"

	v1 "k8s.io/api/core/v1"
	resourcev1 "k8s.io/api/resource/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	extenderv1 "k8s.io/kube-scheduler/extender/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const managed = "example.com/managed"

// extenders starts an extender that accepts every node once delay returns, for the pods
// that request the managed resource. It returns that part of a scheduler's configuration.
func (f *fixture) extenders(delay func()) string {
	extender := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var asked extenderv1.ExtenderArgs
		_ = json.NewDecoder(r.Body).Decode(&asked)
		delay()
		_ = json.NewEncoder(w).Encode(extenderv1.ExtenderFilterResult{NodeNames: asked.NodeNames})
	}))
	f.Cleanup(extender.Close)
	return fmt.Sprintf("extenders: [{urlPrefix: %q, filterVerb: filter, nodeCacheCapable: true, httpTimeout: 10m, managedResources: [{name: %s}]}]",
		extender.URL, managed)
}

func managedNode(name, cpu string) testbed.NodeBuilder {
	return testbed.NewNode(name, cpu).Resource(managed, "100")
}

// giveChoice gives a pod a claim that lists alternatives, which the planner does not count.
func (f *fixture) giveChoice(pod *v1.Pod, name string) {
	f.Helper()
	claim := &resourcev1.ResourceClaim{ObjectMeta: metav1.ObjectMeta{Name: name}}
	claim.Spec.Devices.Requests = []resourcev1.DeviceRequest{{Name: "device", FirstAvailable: []resourcev1.DeviceSubRequest{{Name: "any", DeviceClassName: testbed.ClaimClass}}}}
	_, err := f.Client.ResourceV1().ResourceClaims(namespace).Create(f.ctx, claim, metav1.CreateOptions{})
	f.must(err)
	pod.Spec.ResourceClaims = []v1.PodResourceClaim{{Name: "device", ResourceClaimName: &name}}
}

// plannedOffline is the pods that the command line places.
func (f *fixture) plannedOffline() []string {
	path, err := testbed.KubectlMakespan.Path(f.ctx)
	f.must(err)
	// Its status is not zero when it leaves a pod out.
	out, err := exec.CommandContext(f.ctx, path, "plan", "-o", "json", "--kubeconfig", f.Kubeconfig).Output()
	var plan struct{ Placements []struct{ Pod string } }
	if json.Unmarshal(out, &plan) != nil {
		f.Fatalf("plan printed %q: %v", out, err)
	}
	var names []string
	for _, placement := range plan.Placements {
		names = append(names, strings.TrimPrefix(placement.Pod, namespace+"/"))
	}
	return slices.Sorted(slices.Values(names))
}

func TestPodsThatThePlannerDoesNotModelKeepTheirPlaceInTheQueue(t *testing.T) {
	testbed.NeedPrograms(t, testbed.KubectlMakespan)
	s := newSuite(t, testbed.Options{Controllers: true, Claims: true, ControllerQPS: 200})
	if err := s.cluster.CreateClaimClasses(t.Context()); err != nil {
		t.Fatal(err)
	}
	beside := func(pod *v1.Pod, label string) *v1.Pod {
		term := v1.PodAffinityTerm{TopologyKey: v1.LabelHostname, LabelSelector: &metav1.LabelSelector{MatchLabels: map[string]string{"role": label}}}
		pod.Spec.Affinity = &v1.Affinity{PodAffinity: &v1.PodAffinity{RequiredDuringSchedulingIgnoredDuringExecution: []v1.PodAffinityTerm{term}}}
		return pod
	}

	apart := func(pod *v1.Pod) *v1.Pod {
		pod.Labels, pod.Spec.Affinity = map[string]string{"role": "db"}, cmp.Or(pod.Spec.Affinity, &v1.Affinity{})
		term := v1.PodAffinityTerm{TopologyKey: v1.LabelTopologyZone, LabelSelector: &metav1.LabelSelector{MatchLabels: pod.Labels}}
		pod.Spec.Affinity.PodAntiAffinity = &v1.PodAntiAffinity{RequiredDuringSchedulingIgnoredDuringExecution: []v1.PodAffinityTerm{term}}
		return pod
	}

	// Pods arrive in the order of their names. Those that end in "db" have a need, of which the planner models only a volume.
	claims := 0
	for name, test := range map[string]struct {
		nodes   map[string]string
		pods    []*v1.Pod
		pending []string
	}{
		"a later burst does not take its room": {
			nodes: map[string]string{"x": "8", "y": "8"},
			pods:  append([]*v1.Pod{pod("a-db", "6")}, testbed.NewPod("b", "1").Copies(6)...),
		},
		"nor does a later pod that only one node can take": {
			nodes:   map[string]string{"x": "4"},
			pods:    []*v1.Pod{pod("a", "1"), pod("b-db", "3"), pod("c", "3")},
			pending: []string{"c"},
		},
		"it does not take the room of an earlier pod": {
			nodes:   map[string]string{"x": "4"},
			pods:    []*v1.Pod{pod("a", "3"), pod("b-db", "3")},
			pending: []string{"b-db"},
		},
		"nor of a later pod of higher priority": {
			nodes:   map[string]string{"x": "4"},
			pods:    []*v1.Pod{pod("a-db", "3"), testbed.NewPod("b", "3").Priority(10).Obj()},
			pending: []string{"a-db"},
		},
		"an earlier pod that was planned onto its only node steps aside": {
			nodes:   map[string]string{"x": "8", "y": "9"},
			pods:    []*v1.Pod{pod("a", "4"), tiedPod("b-db", "6", "x"), tiedPod("c", "6", "y")},
			pending: []string{"c"},
		},
		"a pod between two of them keeps its own place": {
			nodes:   map[string]string{"x": "5", "y": "4"},
			pods:    []*v1.Pod{tiedPod("a-db", "3", "x"), pod("b", "3"), pod("c-db", "3")},
			pending: []string{"c-db"},
		},
		"it finds the earlier pod that it must run beside": {
			nodes:   map[string]string{"x": "4"},
			pods:    []*v1.Pod{testbed.NewPod("a", "1").Label("role", "cache").Obj(), beside(pod("b-db", "3"), "cache"), pod("c", "3")},
			pending: []string{"c"},
		},
		"it follows a later pod that it must run beside": {
			nodes: map[string]string{"x": "4"},
			pods:  []*v1.Pod{beside(pod("a-db", "3"), "cache"), testbed.NewPod("b", "1").Label("role", "cache").Obj()},
		},
		"it does not close the zone of an earlier pod": {
			nodes: map[string]string{"x": "16", "xx": "16", "y": "4"},
			pods:  []*v1.Pod{apart(tiedPod("a", "1", "x")), apart(pod("b-db", "1"))},
		},
		"the pods after it are still planned together": {
			nodes: map[string]string{"x": "1", "g": "8", "p": "4"},
			pods:  []*v1.Pod{tiedPod("a-db", "1", "x"), pod("b", "4"), tiedPod("c", "6", "g")},
		},
	} {
		for _, need := range []string{"a volume", "a choice of devices", "an extender"} {
			s.run(name+", with "+need, func(f *fixture) {
				for _, name := range slices.Sorted(maps.Keys(test.nodes)) {
					f.addNodes(managedNode(name, test.nodes[name]).Label(v1.LabelTopologyZone, name[:1]).Obj())
					f.must(f.CreateDevices(f.ctx, name, 30))
				}
				var want []string
				for _, p := range test.pods {
					p, claims = p.DeepCopy(), claims+1
					switch claim := fmt.Sprint("claim-", claims); {
					case !strings.HasSuffix(p.Name, "db"):
					case need == "a volume":
						f.must(f.CreateUnboundClaim(f.ctx, claim))
						withClaim(p, claim)
					case need == "an extender":
						p.Spec.Containers[0].Resources.Limits = v1.ResourceList{managed: resource.MustParse("1")}
					default:
						f.giveChoice(p, claim)
					}
					if f.addPods(p); !slices.Contains(test.pending, p.Name) {
						want = append(want, p.Name)
					}
				}
				// The command line calls no extender.
				if need != "an extender" {
					if got := f.plannedOffline(); !slices.Equal(got, want) {
						f.Errorf("the command line places %v, want %v", got, want)
					}
				}
				f.startWith(testbed.SchedulerOptions{Config: f.extenders(func() {})})
				f.must(f.watch.Wait(f.ctx, func(c testbed.Counts) bool { return c.Bound+c.Unschedulable == len(test.pods) }))
				for _, name := range test.pending {
					f.wantUnschedulable(name, "Insufficient cpu")
				}
				for _, name := range want {
					f.nodeOf(name)
				}
				f.outcome()
				f.wantNoPreemption()
				f.wantNothingLeft()
			})
		}
	}

	s.run("it does not take the device of an earlier pod", func(f *fixture) {
		f.addNodes(node("scarce", "4"))
		f.must(f.CreateDevices(f.ctx, "scarce", 1))
		f.must(f.CreateDeviceClaim(f.ctx, "early"))
		late := pod("late", "1")
		f.giveChoice(late, "late")
		f.addPods(testbed.NewPod("early", "1").DeviceClaim("early").Obj(), late)
		f.start("")
		f.wantUnschedulable("late", "cannot allocate")
		f.wantOn("early", "scarce")
	})

	s.run("it waits for no window unless a pod that can be planned does", func(f *fixture) {
		f.addNodes(managedNode("n", "4").Obj())
		f.startWith(testbed.SchedulerOptions{Config: f.extenders(func() {}), MakespanArgs: batchOf(100)})
		f.addPods(testbed.NewPod("alone", "1").Request(managed, "1").Obj())
		f.wantOn("alone", "n")
	})
}

func TestPodsThatAnotherPluginGates(t *testing.T) {
	s := newSuite(t, testbed.Options{})
	if err := s.cluster.CreateClaimClasses(t.Context()); err != nil {
		t.Fatal(err)
	}
	waitGated := func(f *fixture, count float64) {
		f.must(f.scheduler.WaitMetrics(f.ctx, func(m testbed.Metrics) bool { return m.Sum("scheduler_pending_pods", `queue="gated"`) == count }))
	}

	s.run("join no batch and start none, and go on when the gate opens", func(f *fixture) {
		const gated = 100
		f.addNodes(node("n", "4"))
		f.must(f.CreateDevices(f.ctx, "n", 2))
		f.start("")
		for i := range gated {
			f.addPods(testbed.NewPod(fmt.Sprint("waiting-", i), "1").DeviceClaim(fmt.Sprint("late-", i)).Obj())
		}
		waitGated(f, gated)
		f.must(f.CreateDeviceClaim(f.ctx, "ready"))
		f.addPods(testbed.NewPod("ready", "1").DeviceClaim("ready").Obj())
		f.wantOn("ready", "n")
		if batches, pods := f.metric("makespan_batch_size_count"), f.metric("makespan_batch_size_sum"); batches != 1 || pods != 1 {
			f.Errorf("%v batches had %v pods", batches, pods)
		}
		f.must(f.CreateDeviceClaim(f.ctx, "late-7"))
		f.wantOn("waiting-7", "n")
		f.wantNothingLeft()
	})

	s.run("drop out of their batch if the gate closes while they are held", func(f *fixture) {
		f.addNodes(node("m", "4"))
		f.must(f.CreateDevices(f.ctx, "m", 1))
		f.must(f.CreateDeviceClaim(f.ctx, "fleeting"))
		f.start(batchOf(3))
		f.addPods(pod("plain", "1"), testbed.NewPod("device", "1").DeviceClaim("fleeting").Obj())
		f.waitMetric("makespan_held_pods", 2)
		f.after("resource.k8s.io/ResourceClaimDelete", func() {
			f.must(f.Client.ResourceV1().ResourceClaims(namespace).Delete(f.ctx, "fleeting", metav1.DeleteOptions{}))
		})
		f.addPods(pod("more", "1"))
		f.wantAllBound(2)
		f.wantNothingLeft()
		f.must(f.CreateDeviceClaim(f.ctx, "fleeting"))
		f.addPods(testbed.NewPod("last", "0").Copies(2)...)
		f.wantOn("device", "m")
	})
}
