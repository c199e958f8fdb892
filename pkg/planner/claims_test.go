package planner_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	v1 "k8s.io/api/core/v1"
	resourcev1 "k8s.io/api/resource/v1"
	st "k8s.io/kubernetes/pkg/scheduler/testing"

	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// outcomeOf lists POD=NODE, with "" for an unplaced pod and "?" for an unplanned one, and the reasons.
func outcomeOf(result *planner.Result) (outcome, reasons string) {
	var parts []string
	for _, placement := range result.Placements {
		parts = append(parts, placement.Pod.Name+"="+placement.Node)
	}
	for _, u := range result.Unplaced {
		parts, reasons = append(parts, u.Pod.Name+"="), reasons+u.Reason
	}
	for _, u := range result.Unplanned {
		parts, reasons = append(parts, u.Pod.Name+"=?"), reasons+u.Reason
	}
	return strings.Join(slices.Sorted(slices.Values(parts)), " "), reasons
}

func TestClaims(t *testing.T) {
	for name, test := range map[string]struct {
		build      func(s *setup) pods
		want, says string
	}{
		"a pod that takes any device leaves the large ones": {build: func(s *setup) pods {
			s.devices("a0", "LL")
			s.devices("b0", "s")
			return pods{s.claiming(pod("any", "1"), 1, ""), s.claiming(pod("train", "1"), 2, "L")}
		}, want: "any=b0 train=a0"},
		"on a node with both, the choosy pod goes ahead": {build: func(s *setup) pods {
			s.devices("a0", "Ls")
			return pods{s.claiming(pod("any", "1"), 1, ""), s.claiming(pod("train", "1"), 1, "L")}
		}, want: "any=a0 train=a0"},
		"selections that overlap are counted together": {build: func(s *setup) pods {
			s.devices("a0", "xyz")
			return pods{s.claiming(pod("p", "1"), 2, "xy"), s.claiming(pod("q", "1"), 2, "yz")}
		}, want: "p=a0 q=", says: "too few devices of class gpu"},
		"devices that are allocated are taken, and tie their pod": {build: func(s *setup) pods {
			s.devices("a0", "LL")
			s.deviceClaim("held", 1, "").Status.Allocation = &resourcev1.AllocationResult{
				Devices:      resourcev1.DeviceAllocationResult{Results: []resourcev1.DeviceRequestAllocationResult{{Request: "gpu", Driver: driver, Pool: "a0", Device: "d0"}}},
				NodeSelector: st.MakeNodeSelector().In(v1.LabelHostname, []string{"a0"}, st.NodeSelectorTypeMatchExpressions).Obj(),
			}
			return pods{using("held", pod("holder", "8")), s.claiming(pod("p", "1"), 1, ""), s.claiming(pod("q", "1"), 1, "")}
		}, want: "holder=a0 p=a0 q="},
		"a tainted device is no one's": {build: func(s *setup) pods {
			s.devices("a0", "LL").Spec.Devices[0].Taints = []resourcev1.DeviceTaint{{Key: "broken", Effect: resourcev1.DeviceTaintEffectNoSchedule}}
			return pods{s.claiming(pod("p", "1"), 1, ""), s.claiming(pod("q", "1"), 1, "")}
		}, want: "p=a0 q=", says: "no taint"},
		"a node may have more devices than a claim can hold": {build: func(s *setup) pods {
			s.devices("a0", strings.Repeat("s", 40)+strings.Repeat("L", 50)).Spec.Devices[80].Taints = []resourcev1.DeviceTaint{{Key: "broken", Effect: resourcev1.DeviceTaintEffectNoSchedule}}
			return pods{s.claiming(pod("p", "1"), 30, "L"), s.claiming(pod("q", "1"), 19, "L"), s.claiming(pod("z", "1"), 1, "L")}
		}, want: "p=a0 q=a0 z="},
		"but not a pod": {build: func(s *setup) pods {
			s.devices("a0", strings.Repeat("L", 40))
			return pods{s.claiming(pod("p", "1"), 33, "")}
		}, want: "p=?", says: "more devices than one claim can hold"},
		"an extended resource is a device plugin's on one node and allocated on another": {build: func(s *setup) pods {
			s.nodes[0] = node("a0", "16", gpu, "2")
			s.devices("b0", "LLL")
			return pods{pod("three", "1", gpu, "3"), pod("two", "1", gpu, "2"), s.claiming(pod("z", "1"), 1, "")}
		}, want: "three=b0 two=a0 z="},
		"a claim with constraints takes the ordinary path": {build: func(s *setup) pods {
			s.devices("a0", "LL")
			s.deviceClaim("alike", 2, "").Spec.Devices.Constraints = []resourcev1.DeviceConstraint{{MatchAttribute: new(resourcev1.FullyQualifiedName(driver + "/model"))}}
			return pods{using("alike", pod("p", "1"))}
		}, want: "p=?", says: "constraints"},
		"so does one for devices on the network": {build: func(s *setup) pods {
			slice := s.devices("a0", "LL")
			slice.Spec.NodeName, slice.Spec.AllNodes = nil, new(true)
			return pods{s.claiming(pod("p", "1"), 1, "")}
		}, want: "p=?", says: "no one node"},
		"a missing claim is the reason": {build: func(*setup) pods { return pods{using("gone", pod("p", "1"))} }, want: "p=", says: "gone"},

		"a local volume serves one claim, and the small one is left to the small claim": {build: func(s *setup) pods {
			s.volume(100, v1.LabelHostname, "a0")
			s.volume(10, v1.LabelHostname, "b0")
			return pods{s.mounting(pod("small", "1"), "local", 10), s.mounting(pod("big", "1"), "local", 100), s.mounting(pod("z", "1"), "local", 10)}
		}, want: "big=a0 small=b0 z=", says: "too few volumes of class local"},
		"a volume that a zone can reach serves one claim too": {build: func(s *setup) pods {
			s.nodes = append(s.nodes, node("a1", "64").Label(zone, "a"))
			s.volume(10, zone, "a")
			s.volume(10, zone, "b")
			return pods{s.mounting(pod("p", "20"), "local", 10), s.mounting(pod("q", "1"), "local", 10), s.mounting(pod("z", "1"), "local", 10)}
		}, want: "p=a1 q=b0 z=", says: "free volumes of class local"},
		"pods that share an unbound claim go to one node": {build: func(s *setup) pods {
			s.running = pods{pod("r", "2").Node("b0")}
			return pods{s.mounting(pod("p", "7"), "disk", 1), pod("q", "8").PVC("p")}
		}, want: "p=a0 q=a0"},
		"if the earliest of them fits nowhere, the others are not held to it": {build: func(s *setup) pods {
			return pods{s.mounting(pod("p", "99"), "disk", 1), pod("q", "1").PVC("p")}
		}, want: "p= q=?", says: "shares its claim has no place"},
		"a node's attachments are part of the plan": {build: func(s *setup) pods {
			s.attachLimit("a0", 1)
			s.attachLimit("b0", 2)
			s.running = pods{s.mounting(pod("r", "8"), "disk", 1).Node("b0")}
			return pods{s.mounting(pod("p", "9"), "disk", 1), s.mounting(pod("q", "1"), "disk", 1), s.mounting(pod("z", "1"), "disk", 1)}
		}, want: "p=a0 q=b0 z=", says: "too few attachments of disk"},
		"a volume that pods share is attached once": {build: func(s *setup) pods {
			s.nodes, s.objects = s.nodes[:1], append(s.objects, boundClaim("shared", "", v1.ReadWriteMany)...)
			s.attachLimit("a0", 1)
			return pods{pod("p", "1").PVC("shared"), pod("q", "1").PVC("shared")}
		}, want: "p=a0 q=a0"},
		"where such volumes go over the limit, upstream's filter has the last word": {build: func(s *setup) pods {
			s.nodes, s.objects = s.nodes[:1], slices.Concat(s.objects, boundClaim("x", "", v1.ReadWriteMany), boundClaim("y", "", v1.ReadWriteMany))
			s.attachLimit("a0", 1)
			return pods{pod("p", "1").PVC("x"), pod("q", "1").PVC("x"), pod("r", "1").PVC("y"), pod("s", "1").PVC("y")}
		}, want: "p=a0 q=a0 r=? s=?"},
	} {
		t.Run(name, func(t *testing.T) {
			s := (&setup{nodes: zoned(2, 1)}).withClasses()
			batch := batchOf(test.build(s)...)
			if got, reasons := outcomeOf(s.start(t).planClaims(batch, patient)); got != test.want || !strings.Contains(reasons, test.says) {
				t.Errorf("got %q, want %q; the reasons: %s", got, test.want, reasons)
			}
		})
	}
}

func TestRoomIsLeftForTheClaimsOfExpectedPods(t *testing.T) {
	s := (&setup{nodes: zoned(3, 1)}).withClasses()
	s.devices("a0", "LL")
	s.devices("b0", "s")
	s.volume(10, v1.LabelHostname, "c0")
	batch := batchOf(s.claiming(pod("any", "1"), 1, ""), pod("plain", "6"))
	s.running = pods{pod("r", "1").Node("b0")}
	unborn := &v1.EphemeralVolumeSource{VolumeClaimTemplate: &v1.PersistentVolumeClaimTemplate{Spec: volumeSpec("local", 10)}}
	batch.Expected = []planner.Expected{{
		Template: pod("train", "12").PodResourceClaims(v1.PodResourceClaim{Name: "gpu", ResourceClaimTemplateName: new("large")}).Obj(), Count: 2,
		ClaimTemplates: []*resourcev1.ResourceClaimTemplate{{ObjectMeta: stored("default", "large"), Spec: resourcev1.ResourceClaimTemplateSpec{Spec: deviceSpec(2, "L")}}},
	}, {
		Template: pod("db", "12").Volume(v1.Volume{Name: "data", VolumeSource: v1.VolumeSource{Ephemeral: unborn}}).Obj(), Count: 2,
	}}
	result := s.start(t).planClaims(batch, patient)
	if got, _ := outcomeOf(result); got != "any=b0 plain=b0" || fmt.Sprint(result.Slots) != "[[{a0 1}] [{c0 1}]]" {
		t.Errorf("placed %s, with slots %v", got, result.Slots)
	}
}

// clusterWithClaims is small enough to try every order of its pods on every node.
func clusterWithClaims(seed uint64) (*setup, planner.Batch) {
	d, s := dice{Rand: rand.New(rand.NewPCG(seed, 14))}, (&setup{}).withClasses()
	for i := range 3 {
		name, plugin := fmt.Sprint("n", i), pick(d, 0, 0, 0, 2)
		s.nodes = append(s.nodes, node(name, pick(d, "6", "8"), gpu, fmt.Sprint(plugin)).Label(zone, pick(d, "a", "b")))
		s.devices(name, pick(d, "", "LL", "Ls", "ss", "sLL"))
		s.attachLimit(name, pick[int32](d, 1, 1, 2))
		for i := d.IntN(3); i > 0 && seed%4 > 0; i-- {
			s.volume(pick(d, 10, 100), v1.LabelHostname, name)
		}
	}
	for i := 0; i < 3 && seed%4 == 0; i++ {
		s.volume(pick(d, 10, 100), zone, pick(d, "a", "b"))
	}
	return s, batchOf(copies(4, "p", func(name string) *st.PodWrapper {
		cpu := fmt.Sprint(1 + d.IntN(4))
		p := pod(name, cpu)
		if d.oneIn(5) {
			p = pod(name, cpu, gpu, pick(d, "1", "2"))
		} else if d.oneIn(2) {
			s.claiming(p, pick(d, 1, 1, 2), pick(d, "", "", "L", "s"))
		}
		if d.oneIn(2) {
			s.mounting(p, pick(d, "local", "disk"), pick(d, 10, 10, 100))
		}
		return p
	})...)
}

// lowestPeak is that of the best sequence of cycles that places all the pods, or infinite.
func (c *cluster) lowestPeak(left []*v1.Pod, sofar, best float64) float64 {
	if len(left) == 0 {
		return sofar
	}
	for i, pod := range left {
		for _, node := range c.nodes {
			if undo := c.reserve(pod, node.Node().Name); undo != nil {
				if peak := max(sofar, loadOf(node)); peak < best {
					best = min(best, c.lowestPeak(slices.Delete(slices.Clone(left), i, i+1), peak, best))
				}
				undo()
			}
		}
	}
	return best
}

func TestPlansWithClaimsMatchABruteForceOverUpstreamsPlugins(t *testing.T) {
	whole, short := 0, 0
	for seed := range uint64(60) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			s, batch := clusterWithClaims(seed)
			c := s.start(t)
			result := c.planClaims(batch, patient)
			outcome, reasons := outcomeOf(result)
			var all, placed []*v1.Pod
			for _, pod := range batch.Pods {
				if all = append(all, pod.Pod); nodesByPod(result)[pod.Name] != "" {
					placed = append(placed, pod.Pod)
				}
			}
			if best := c.lowestPeak(placed, 0, math.Inf(1)); result.Peak != best || result.LowerBound > best || len(result.Unplanned) > 0 {
				t.Errorf("%s has the peak %v and the bound %v, and the optimum is %v; %s", outcome, result.Peak, result.LowerBound, best, reasons)
			}
			if len(placed) == len(all) {
				whole++
			} else if short++; c.lowestPeak(all, 0, math.Inf(1)) <= 1 {
				t.Errorf("%s, but all fit; %s", outcome, reasons)
			}
		})
	}
	if whole < 10 || short < 10 {
		t.Errorf("%d plans place every pod and %d do not, which shows too little", whole, short)
	}
}
