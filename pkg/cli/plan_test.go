package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"sigs.k8s.io/yaml"
)

func TestPlanSeesWhatTheSchedulerWould(t *testing.T) {
	const (
		group    = ", labels: {scheduling.x-k8s.io/pod-group: g}"
		claim    = "volumes: [{name: v, persistentVolumeClaim: {claimName: data}}]"
		storage  = "accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}"
		onB      = "nodeAffinity: {required: {nodeSelectorTerms: [{matchExpressions: [{key: zone, operator: In, values: [b]}]}]}}"
		template = "spec: {spec: {devices: {requests: [{name: r, exactly: {deviceClassName: gpu}}]}}}"
		device   = "resourceClaims: [{name: gpu, resourceClaimTemplateName: gpu}]"
	)
	a, b := node("a", 4), node("b, labels: {zone: b}", 2)
	podGroup := func(members int) string {
		return object("scheduling.x-k8s.io/v1alpha1", "PodGroup", "g", fmt.Sprintf("spec: {minMember: %d}", members))
	}
	localVolume := object("v1", "PersistentVolume", "pv", "spec: {storageClassName: local, accessModes: [ReadWriteOnce], capacity: {storage: 1Gi}, local: {path: /d}, "+onB+"}")
	localClass := object("storage.k8s.io/v1", "StorageClass", `local, annotations: {storageclass.kubernetes.io/is-default-class: "true"}`,
		"provisioner: kubernetes.io/no-provisioner, volumeBindingMode: WaitForFirstConsumer")

	// want lists POD=NODE for every pending pod, and POD= for an unplaced one.
	for name, test := range map[string]struct {
		input, args, want, says string
	}{
		"with no pending pod the lists are empty": {input: a, says: `"placements": [], "unplaced": []`},
		"running and terminating pods take room":  {input: a + pod("r", 2, "nodeName: a") + pod("t, deletionTimestamp: 2026-01-01T00:00:00Z", 2, "nodeName: a") + pod("p", 1, ""), want: "p="},
		"finished pods take none":                 {input: a + object("v1", "Pod", "r", podSpec(4, "nodeName: a")+", status: {phase: Succeeded}") + pod("p", 4, ""), want: "p=a"},
		"a pending pod being deleted is left out": {input: a + pod("p, deletionTimestamp: 2026-01-01T00:00:00Z", 1, "")},
		"a pod on an unknown node is reported":    {input: a + pod("r", 1, "nodeName: z"), says: "default/r on z"},
		"a gated pod is unplaced":                 {input: a + pod("p", 1, "schedulingGates: [{name: quota}]"), want: "p=", says: "scheduling gate quota"},
		"pods that share a UID are both planned":  {input: a + pod("p, uid: u", 1, "") + pod("q, uid: u", 1, ""), want: "p=a q=a"},
		"a selector narrows the pods":             {input: a + pod("p, labels: {a: b}", 1, "") + pod("q", 1, ""), args: "-l a=b", want: "p=a"},
		"a namespace narrows only pending pods":   {input: a + pod("r, namespace: x", 4, "nodeName: a") + pod("q, namespace: x", 1, "") + pod("p", 1, ""), args: "-n default", want: "p="},
		"a nominated pod keeps its room": {
			input: a + object("v1", "Pod", "nominee, namespace: x", podSpec(4, "")+", status: {nominatedNodeName: a}") + pod("p", 1, ""), args: "-n default", want: "p=",
		},
		"a PriorityClass decides who is left out": {
			input: a + object("scheduling.k8s.io/v1", "PriorityClass", "high", "value: 9") + pod("p", 2, "") + pod("q", 2, "") + pod("h", 4, "priorityClassName: high"), want: "h=a p= q=",
		},
		"a missing PriorityClass is reported": {input: a + pod("p", 1, "priorityClassName: high"), want: "p=a", says: "PriorityClass high is not in the input"},
		"a RuntimeClass adds overhead":        {input: a + object("node.k8s.io/v1", "RuntimeClass", "vm", "overhead: {podFixed: {cpu: 1}}") + pod("p", 4, "runtimeClassName: vm"), want: "p="},
		"a LimitRange sets requests only in its namespace": {
			input: a + object("v1", "LimitRange", "l", "spec: {limits: [{type: Container, default: {memory: 1Ti}}]}") + pod("p", 1, "") + pod("q, namespace: x", 1, ""), want: "p= x/q=a",
		},
		"a new pod tolerates a short outage": {
			input: strings.Replace(a, "status", "spec: {taints: [{key: node.kubernetes.io/not-ready, effect: NoExecute}]}, status", 1) + pod("p", 1, ""), want: "p=a",
		},
		"workloads expand, under distinct names": {
			input: a + workload("Deployment", "w", 1, "") + workload("StatefulSet", "w", 1, "replicas: 2") + workload("Job", "j", 1, "parallelism: 3, completions: 1"), want: "j-0=a w-0=a w-1=a w-2=a",
		},
		"a suspended Job does not": {input: a + workload("Job", "j", 1, "suspend: true")},
		"a Deployment, its ReplicaSet and its pods count once": {
			input: a + workload("Deployment", "w", 1, "replicas: 3") + workload("ReplicaSet", "rs"+ownedBy("Deployment", "w"), 1, "replicas: 3") +
				pod("r"+ownedBy("ReplicaSet", "rs"), 1, "nodeName: a") + pod("p"+ownedBy("ReplicaSet", "rs"), 1, ""), want: "p=a w-0=a",
		},
		"so do they without the ReplicaSet":     {input: a + workload("Deployment", "w", 1, "") + pod("r"+ownedBy("ReplicaSet", "w-5d4f"), 1, "nodeName: a")},
		"a StatefulSet fills its gaps":          {input: a + workload("StatefulSet", "s", 1, "replicas: 3") + pod("s-1"+ownedBy("StatefulSet", "s"), 1, "nodeName: a"), want: "s-0=a s-2=a"},
		"a group that does not fit is left out": {input: b + podGroup(3) + pod("p"+group, 1, "") + pod("q"+group, 1, "") + pod("r"+group, 1, "") + pod("s", 1, ""), want: "p= q= r= s=b"},
		"a group waits for its members":         {input: a + podGroup(2) + pod("p"+group, 1, ""), want: "p=", says: "has 1 of the 2 pods"},
		"running members count":                 {input: a + podGroup(2) + pod("r"+group, 1, "nodeName: a") + pod("p"+group, 1, ""), want: "p=a"},
		"a bound volume ties a pod to its node": {
			input: a + b + localVolume + object("v1", "PersistentVolumeClaim", "data", "spec: {volumeName: pv, "+storage+"}") + pod("p", 1, claim), want: "p=b",
		},
		"a missing claim is the reason": {input: a + pod("p", 1, claim), want: "p=", says: `\"data\" not found`},
		"unbound claims get a volume each": {
			input: a + b + localVolume + localClass + workload("StatefulSet", "s", 1, "replicas: 2, volumeClaimTemplates: [{metadata: {name: d}, spec: {"+storage+"}}]"),
			want:  "s-0=b s-1=", says: "volumes of class local",
		},
		"so do devices": {
			input: a + b + object("resource.k8s.io/v1", "DeviceClass", "gpu", "") + object("resource.k8s.io/v1", "ResourceClaimTemplate", "gpu", template) +
				object("resource.k8s.io/v1", "ResourceSlice", "s", "spec: {driver: example.com, nodeName: b, pool: {name: b, resourceSliceCount: 1}, devices: [{name: d}]}") +
				pod("p", 1, device) + pod("q", 1, device), want: "p=b q=",
		},
	} {
		t.Run(name, func(t *testing.T) {
			p, r := plan(t, test.input, strings.Fields(test.args)...)
			got, code := outcomeOf(p)
			if got != test.want {
				t.Errorf("got %q, want %q; unplaced: %+v", got, test.want, p.Unplaced)
			}
			r.expect(t, code, test.says)
		})
	}
}

func TestPlanPlacesWhatKubeSchedulerStrands(t *testing.T) {
	p, _ := plan(t, "", "-f", exampleCluster, "--compare")
	if len(p.Placements) != 51 || p.Peak != 13.0/16 || p.LowerBound != p.Peak || !p.Optimal || p.Proof.Need <= p.Proof.Have {
		t.Errorf("placed %d at a peak of %v, bound %v, proof %+v", len(p.Placements), p.Peak, p.LowerBound, p.Proof)
	}
	if theirs := p.KubeScheduler; len(theirs.Unplaced) != 3 || !strings.Contains(theirs.Unplaced[0].Reason, "0/8 nodes are available") {
		t.Errorf("kube-scheduler left out %+v", theirs.Unplaced)
	}
}

func TestEveryFormatHasThePlan(t *testing.T) {
	args := []string{"plan", "-f", exampleCluster, "-f", exampleOverflow, "-o"}
	want := decode[any](t, run(t, "", append(args, "json")...).expect(t, exitNegative))
	var got any
	if err := yaml.Unmarshal([]byte(run(t, "", append(args, "yaml")...).stdout), &got); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	run(t, "", append(args, "wide")...).expect(t, exitNegative, "default/web-47 std-", "default/replica-1 <none>", "ssd-1 6% 6%")
}

func TestAPlanShowsMemoryAndPreferences(t *testing.T) {
	const likesSSD = "affinity: {nodeAffinity: {preferredDuringSchedulingIgnoredDuringExecution: [{weight: 1, preference: {matchExpressions: [{key: disk, operator: Exists}]}}]}}"
	input := node("ssd, labels: {disk: ssd}", 8) + node("hdd", 8) + copies(4, "p", func(name string) string { return pod(name, 1, likesSSD) })
	run(t, input, "plan", "-f", "-", "--compare").expect(t, exitOK, "50.0% of cpu, 0.0% of memory", "Preferences 4 of 4 met (kube-scheduler: 4 of 4)",
		"optimal on the nodes that the pods prefer", "Preferences set the peak: a plan that ignores them reaches 25.0%.")
	run(t, input, "explain", "p0", "-f", "-").expect(t, exitOK, "Its preferences: node affinity (met).")
	if p, _ := plan(t, input); p.PreferredBound != 0.5 || p.LowerBound != 0.25 || p.Stages[len(p.Stages)-1].Peak != 0.5 {
		t.Errorf("bounds %v and %v, stages %+v", p.LowerBound, p.PreferredBound, p.Stages)
	}
}

func TestTheSummaryOfALargeClusterFitsAScreen(t *testing.T) {
	input := copies(300, "n", func(name string) string { return node(name, 8) }) + workload("Job", "j", 8, "parallelism: 100") +
		copies(40, "p", func(name string) string { return pod(name, 1, "schedulingGates: [{name: "+name+"}]") })
	r := run(t, input, "plan", "-f", "-", "--compare").expect(t, exitNegative, "Placed 100 of 140", "37 more pods are unplaced")
	lines := strings.Split(r.stdout, "\n")
	if len(lines) > 32 || slices.ContainsFunc(lines, func(line string) bool { return len([]rune(line)) > 80 }) {
		t.Errorf("%d lines:\n%s", len(lines), r.stdout)
	}
}

func TestConfig(t *testing.T) {
	config := func(rest string) string {
		return tempFile(t, "apiVersion: kubescheduler.config.k8s.io/v1\nkind: KubeSchedulerConfiguration\n"+rest)
	}
	profile := func(disabled, args string) string {
		return config("profiles:\n- {schedulerName: other}\n- schedulerName: makespan\n  plugins: {multiPoint: {enabled: [{name: Makespan}], disabled: [" +
			disabled + "]}}\n  pluginConfig: [{name: Makespan, args: {" + args + "}}]\n")
	}
	input := node("a", 4) + pod("p", 1, "nodeSelector: {a: b}")
	plan := func(file string) result { return run(t, input, "plan", "-f", "-", "--compare", "--config", file) }

	plan(profile("", "")).expect(t, exitNegative)
	plan(profile("{name: NodeAffinity}", "balancedResource: memory")).expect(t, exitOK, "of a node's memory")
	plan(profile("", "solverTimeLimit: soon")).expect(t, exitBadInput, "solverTimeLimit")
	plan(config("paralelism: 1")).expect(t, exitBadInput, "paralelism")
	plan(exampleInstance).expect(t, exitBadInput, "expected a KubeSchedulerConfiguration")

	// The URL has no scheme, so a call would fail and leave the pod unplaced.
	input = node("a", 4) + pod("p", 1, "")
	plan(config("extenders: [{urlPrefix: nowhere, filterVerb: filter}]")).expect(t, exitOK, "they are not called", "(kube-scheduler: 1)")
}

func TestTooManyReplicasAreRefusedBeforeTheyAreMade(t *testing.T) {
	run(t, node("a", 4)+workload("Deployment", "w", 1, "replicas: 2000000000"), "plan", "-f", "-").
		expect(t, exitBadInput, "Deployment default/w: spec.replicas", "limit of 500,000 pods")
}

func TestNamesStayText(t *testing.T) {
	const name = `"<script>\e[2J\u009b\u202e\n`
	input := node(name+`a"`, 4) + pod(name+`p"`, 1, "") + pod(name+`q"`, 9, `nodeSelector: {k: `+name+`"}`)
	page := filepath.Join(t.TempDir(), "plan.html")
	for _, format := range []string{"text", "wide", "json", "yaml"} {
		r := run(t, input, "plan", "-f", "-", "-o", format, "--report", page).expect(t, exitNegative, "<script>")
		if strings.ContainsAny(r.stdout+r.stderr, "\x1b\u009b\u202e") {
			t.Errorf("-o %s printed %q", format, r.stdout+r.stderr)
		}
	}
	html, err := os.ReadFile(page)
	if err != nil || strings.Contains(string(html), "<script") || !strings.Contains(string(html), "&lt;script&gt;") {
		t.Errorf("error %v, page:\n%s", err, html)
	}
}
