package cli

import (
	"strings"
	"testing"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/report"
)

func TestAReasonNamesTheRule(t *testing.T) {
	zones, web := node("a, labels: {zone: a}", 8)+node("b, labels: {zone: b}", 1), workload("Deployment", "w", 1, "replicas: 4")
	const own = "labelSelector: {matchLabels: {app: web}}"
	spread := func(rest string) string {
		return "topologySpreadConstraints: [{maxSkew: 1, whenUnsatisfiable: DoNotSchedule, " + own + ", " + rest + "}]"
	}
	affinity := func(kind, term string) string {
		return "affinity: {" + kind + ": {requiredDuringSchedulingIgnoredDuringExecution: [{topologyKey: zone, " + term + "}]}}"
	}
	gpu := func(spec string) string { return strings.Replace(pod("p", 1, spec), "cpu: 1", "nvidia.com/gpu: 1", 1) }
	for name, test := range map[string]struct{ input, says string }{
		"minDomains":            {withPodSpec(web, spread("topologyKey: zone, minDomains: 3")), "over zone with maxSkew 1 and minDomains 3 (the nodes make up only 2,"},
		"maxSkew":               {withPodSpec(web, spread("topologyKey: zone")), "its topology spread over zone with maxSkew 1."},
		"a missing label":       {withPodSpec(web, spread("topologyKey: rack")), "over rack with maxSkew 1, as the nodes lack a topology label"},
		"only the one at fault": {withPodSpec(web, affinity("podAntiAffinity", own)+", "+strings.Replace(spread("topologyKey: zone"), "maxSkew: 1", "maxSkew: 9", 1)), "also meets its pod anti-affinity over zone."},
		"affinity":              {pod("p", 1, affinity("podAffinity", own)), "No node meets its pod affinity to app=web over zone."},
		"a node selector":       {pod("p", 1, "nodeSelector: {zone: a, disk: ssd}"), "no node has the label disk=ssd."},
		"a taint": {
			withNodeSpec(node("t, labels: {zone: t}", 8), "taints: [{key: gpu, effect: NoSchedule}]") + pod("p", 1, "nodeSelector: {zone: t}"),
			"every node with zone=t has a taint that it does not tolerate: gpu:NoSchedule.",
		},
		"a resource that no node has": {gpu(""), "no node has any nvidia.com/gpu."},
		"or none of the pod's nodes": {
			strings.Replace(node("g", 8), "pods:", "nvidia.com/gpu: 1, pods:", 1) + gpu("nodeSelector: {zone: a}"), "no node that it may use has any nvidia.com/gpu.",
		},
		"a pod larger than every node": {pod("p", 9, ""), "The largest has 8 CPUs in all."},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, zones+test.input, "plan", "-f", "-").expect(t, exitNegative, test.says)
		})
	}
}

func TestAWinOnGroupsReadsAsOne(t *testing.T) {
	input := node("a", 4)
	for _, group := range []string{"x", "y"} {
		input += object("scheduling.x-k8s.io/v1alpha1", "PodGroup", "'"+group+"'", "spec: {minMember: 3}")
	}
	input += copies(3, "", func(i string) string {
		return pod("x"+i+", labels: {scheduling.x-k8s.io/pod-group: x}", 1, "") + pod("y"+i+", labels: {scheduling.x-k8s.io/pod-group: 'y'}", 1, "")
	})
	run(t, input, "plan", "-f", "-", "--compare").expect(t, exitNegative, "Placed 3 of 6 (kube-scheduler: 4) kube-scheduler's 4 pods complete no group",
		"Groups 1 of 2 complete (kube-scheduler: 0 of 2)", "Its group is placed only if 3 pods fit at once.")
	if p, _ := plan(t, input, "--compare"); p.Groups != (report.Groups{Complete: 1, Total: 2}) || p.KubeScheduler.Groups != (report.Groups{Total: 2, StrandedPods: 4}) {
		t.Errorf("ours %+v, theirs %+v", p.Groups, p.KubeScheduler.Groups)
	}
}

func TestAPlanThatPlacesAllDoesNotReadAsAFailure(t *testing.T) {
	// The planner does not count devices that every node can use.
	far := object("resource.k8s.io/v1", "DeviceClass", "far", "") +
		object("resource.k8s.io/v1", "ResourceSlice", "far", "spec: {driver: example.com, allNodes: true, pool: {name: far, resourceSliceCount: 1}, devices: [{name: d}]}") +
		object("resource.k8s.io/v1", "ResourceClaim", "far", "spec: {devices: {requests: [{name: r, exactly: {deviceClassName: far}}]}}")
	checkPlans(t, map[string]planCase{
		"on an idle cluster": {
			input: node("a", 8) + node("b", 4) + pod("p", 1, ""), want: "p=a", says: "No plan can be lower: 1 pod needs 1 CPU, which takes any of the 2 nodes to 12.5% or more.", never: "room",
		},
		"with weightless pods that take the ordinary path": {
			input: node("a", 8) + far + pod("p", 0, "resourceClaims: [{name: c, resourceClaimName: far}]"), want: "p=a", says: "placed by the ordinary cycle", never: "no pod was placed",
		},
	})
}

func TestAdviceAllowsForWhatElseIsOnANode(t *testing.T) {
	full, daemons := node("a", 4)+pod("r", 3, "nodeName: a"), workload("DaemonSet", "d", 1, "")
	checkPlans(t, map[string]planCase{
		"a new node has room beside its daemon": {input: full + daemons + pod("p", 3, ""), want: "d-a=a p=", says: "would place them all"},
		"or has not":                            {input: full + daemons + pod("p", 4, ""), want: "d-a=a p=", never: "would place them all"},
		"pods that name their node":             {input: full + withPodSpec(workload("Deployment", "w", 1, "replicas: 2"), "nodeName: a"), says: "Deployment default/w skips the scheduler|2 pods more on a"},
		"a taint beside a cordon": {
			input: withNodeSpec(node("a", 4), "unschedulable: true") + withNodeSpec(node("b", 4), "taints: [{key: gpu, effect: NoSchedule}]") + pod("p", 1, ""),
			want:  "p=", says: "gpu:NoSchedule",
		},
	})
}
