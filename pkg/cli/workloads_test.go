package cli

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/report"
)

// planCase is an input, with POD=NODE for every pending pod and POD= for an unplaced one.
// The text must say each of the phrases, which | separates, and must not say never.
type planCase struct{ input, want, says, never string }

func checkPlans(t *testing.T, cases map[string]planCase) {
	for name, test := range cases {
		t.Run(name, func(t *testing.T) {
			p, _ := plan(t, test.input)
			got, code := outcomeOf(p)
			if got != test.want {
				t.Errorf("got %q, want %q; unplaced: %+v", got, test.want, p.Unplaced)
			}
			r := run(t, test.input, "plan", "-f", "-", "--compare").expect(t, code, strings.Split(test.says, "|")...)
			if test.never != "" && strings.Contains(r.stdout+r.stderr, test.never) {
				t.Errorf("the output has %q:\n%s%s", test.never, r.stdout, r.stderr)
			}
		})
	}
}

func outcomeOf(p report.Plan) (outcome string, code int) {
	var got []string
	for _, placement := range p.Placements {
		got = append(got, strings.TrimPrefix(placement.Pod, "default/")+"="+placement.Node)
	}
	for _, unplaced := range p.Unplaced {
		got, code = append(got, strings.TrimPrefix(unplaced.Pod, "default/")+"="), exitNegative
	}
	slices.Sort(got)
	return strings.Join(got, " "), code
}

// withPodSpec adds to the spec of the pods of a workload.
func withPodSpec(workload, more string) string {
	return strings.Replace(workload, "containers:", more+", containers:", 1)
}

func withNodeSpec(node, spec string) string {
	return strings.Replace(node, "status", "spec: {"+spec+"}, status", 1)
}

func withStatus(object, status string) string {
	return strings.TrimSuffix(object, "}\n") + ", status: {" + status + "}}\n"
}

func TestEveryKindOfWorkloadIsPlanned(t *testing.T) {
	a, daemons := node("a", 8), workload("DaemonSet", "d", 1, "")
	tainted := withNodeSpec(node("t", 8), "taints: [{key: gpu, effect: NoSchedule}]")
	cronJob := func(name, spec string) string {
		return object("batch/v1", "CronJob", name, "spec: {schedule: '@daily', jobTemplate: {spec: {parallelism: 2, template: {"+podSpec(1, "")+"}}}, "+spec+"}")
	}
	underWay := workload("Job", "c-123"+ownedBy("CronJob", "c"), 1, "") + pod("r"+ownedBy("Job", "c-123"), 1, "nodeName: a")
	controller := object("v1", "ReplicationController", "rc", "spec: {replicas: 2, template: {metadata: {labels: {app: rc}}, "+podSpec(1, "")+"}}")
	indexed := func(status string) string {
		return withStatus(workload("Job", "j, uid: j", 1, "completionMode: Indexed, backoffLimitPerIndex: 0, completions: 10, parallelism: 10"), status) +
			pod("j-9-x, annotations: {batch.kubernetes.io/job-completion-index: '9'}"+ownedBy("Job", "j"), 1, "nodeName: a")
	}
	checkPlans(t, map[string]planCase{
		"a DaemonSet has a pod on each node that it tolerates, even a cordoned one": {
			input: a + tainted + withNodeSpec(node("c", 8), "unschedulable: true") + daemons, want: "d-a=a d-c=c",
		},
		"but no second one":              {input: a + node("b", 8) + daemons + pod("r"+ownedBy("DaemonSet", "d"), 1, "nodeName: a"), want: "d-b=b"},
		"its pod goes before the others": {input: a + pod("p", 8, "") + daemons, want: "d-a=a p=", says: "kube-scheduler leaves out 1 DaemonSet pod"},
		"its pods that lack room share one reason": {
			input: a + node("b", 8) + workload("DaemonSet", "d", 9, ""), want: "d-a= d-b=", says: "default/d-a, default/d-b It does not fit the one node that it may use: too little cpu.",
		},
		"one that matches no node says why":     {input: a + withPodSpec(daemons, "nodeSelector: {gpu: a100}") + pod("p", 1, ""), want: "p=a", says: "adds no pods|no node has the label gpu=a100"},
		"one of a retired version is read":      {input: a + strings.Replace(daemons, "apps/v1", "extensions/v1beta1", 1), want: "d-a=a", says: "is read as apps/v1"},
		"a ReplicationController fills up":      {input: a + controller + pod("r"+ownedBy("ReplicationController", "rc"), 1, "nodeName: a"), want: "rc-0=a"},
		"a CronJob runs once":                   {input: a + cronJob("c", ""), want: "c-0=a c-1=a"},
		"unless it is suspended":                {input: a + cronJob("c", "suspend: true"), says: "CronJob default/c is suspended"},
		"or a dump has its run":                 {input: a + cronJob("c, uid: c", "") + underWay, says: "has a run under way"},
		"or its runs may not overlap":           {input: a + cronJob("c", "concurrencyPolicy: Forbid") + underWay, says: "has a run under way"},
		"indexes that have failed get no pods":  {input: a + indexed("failedIndexes: 0-8"), says: "indexes 0-8 have failed for good"},
		"the others do, under their own number": {input: a + indexed("failedIndexes: '0-2,5', completedIndexes: '3,6-7'"), want: "j-4=a j-8=a"},
		"an autoscaler sets the least replicas": {
			input: a + workload("Deployment", "w", 1, "") + object("autoscaling/v2", "HorizontalPodAutoscaler", "w", "spec: {scaleTargetRef: {kind: Deployment, name: w}, minReplicas: 2, metrics: []}"),
			want:  "w-0=a w-1=a", says: "the minimum of its HorizontalPodAutoscaler", never: "metrics",
		},
	})
}

func TestAManifestIsAppliedOverADump(t *testing.T) {
	const three, rolled = "w-0=a w-1=a w-2=a", "without its 3 old pods"
	a, edited := node("a", 6), workload("Deployment", "w", 2, "replicas: 3")
	stored := workload("Deployment", "w, uid: w", 1, "replicas: 3")
	replicaSet := workload("ReplicaSet", "w-old, uid: rs"+ownedBy("Deployment", "w"), 1, "replicas: 3")
	podsOf := func(kind, owner, spec string) string {
		return copies(3, "w-", func(name string) string { return pod(name+", uid: "+name+ownedBy(kind, owner), 1, spec) })
	}
	pods, tainted := podsOf("ReplicaSet", "w-old", "nodeName: a"), withNodeSpec(node("a, uid: a", 6), "taints: [{key: gpu, effect: NoSchedule}]")
	checkPlans(t, map[string]planCase{
		"after the dump":                      {input: a + replicaSet + pods + stored + edited, want: three, says: rolled},
		"before it":                           {input: edited + a + replicaSet + pods + stored + stored + edited, want: three, says: rolled},
		"when the dump has only a ReplicaSet": {input: a + replicaSet + pods + edited, want: three, says: rolled},
		"or only pods":                        {input: a + pods + edited, want: three, says: rolled},
		"when it leaves the replicas alone":   {input: a + pods + workload("Deployment", "w", 2, ""), want: three, says: rolled},
		"when the dump itself was edited":     {input: a + replicaSet + pods + workload("Deployment", "w, uid: w", 2, "replicas: 3"), want: three, says: rolled},
		"when it drops a rule":                {input: a + podsOf("ReplicaSet", "w-old", "nodeSelector: {a: b}") + workload("Deployment", "w", 1, "replicas: 3"), want: three, says: rolled},
		"an equal one adds nothing":           {input: a + replicaSet + pods + stored + workload("Deployment", "w", 1, ""), says: "Deployment default/w has all its pods already. 3 pods have a node already."},
		"more replicas add the difference":    {input: a + pods + stored + workload("Deployment", "w", 1, "replicas: 4"), want: "w-3=a", never: "rollout"},
		"fewer say that they add none":        {input: a + pods + stored + workload("Deployment", "w", 1, "replicas: 1"), says: "is scaled down"},
		"what admission adds is no edit": {
			input: a + stored + strings.ReplaceAll(podsOf("ReplicaSet", "w-old", "nodeName: a, nodeSelector: {a: b}"), "containers: [", "containers: [{name: proxy}, "), says: "has all its pods", never: "rollout",
		},
		"a StatefulSet rolls down to its partition": {
			input: a + podsOf("StatefulSet", "w", "nodeName: a") + workload("StatefulSet", "w", 2, "replicas: 3, updateStrategy: {rollingUpdate: {partition: 1}}"), want: "w-1=a w-2=a",
		},
		"a DaemonSet rolls": {input: a + pod("r, uid: r"+ownedBy("DaemonSet", "d"), 1, "nodeName: a") + workload("DaemonSet", "d", 6, ""), want: "d-a=a"},
		"a Job is created again": {
			input: a + withStatus(workload("Job", "j, uid: j", 1, ""), "conditions: [{type: Complete, status: 'True'}]") + workload("Job", "j", 2, ""), want: "j-0=a", says: "creating it again",
		},
		"a scale-down is not hidden by other pods": {input: a + pods + stored + workload("Deployment", "w", 1, "replicas: 1") + pod("p", 1, ""), want: "p=a", says: "is scaled down"},
		"a paused one scales its old template":     {input: a + replicaSet + pods + stored + workload("Deployment", "w", 9, "replicas: 4, paused: true"), want: "w-3=a", says: "is paused, so its new template"},
		"without a namespace it is another":        {input: a + workload("Deployment", "w, namespace: prod, uid: w", 1, "replicas: 0") + edited, want: three, says: "add -n prod"},
		"but with one it is meant to be":           {input: a + workload("Deployment", "w, namespace: prod, uid: w", 1, "replicas: 0") + workload("Deployment", "w, namespace: default", 2, ""), want: "w-0=a", never: "-n prod"},
		"the pods of another group's kind stay": {
			input: a + pod("r, uid: r"+controlledBy("batch.volcano.sh/v1alpha1", "Job"), 5, "nodeName: a") + workload("Job", "web", 2, ""), want: "web-0=", never: "new template",
		},
		"a patch keeps a node's taints":  {input: tainted + object("v1", "Node", "a, labels: {b: c}", "") + pod("p", 1, ""), want: "p=", says: "gpu:NoSchedule", never: "room for no pod"},
		"and its cordon":                 {input: withNodeSpec(node("a, uid: a", 6), "unschedulable: true") + object("v1", "Node", "a", "") + pod("p", 1, ""), want: "p=", says: "unschedulable"},
		"unless it empties them":         {input: tainted + object("v1", "Node", "a", "spec: {taints: []}") + pod("p", 1, ""), want: "p=a"},
		"or is a whole node":             {input: tainted + a + pod("p", 1, ""), want: "p=a"},
		"a patch of nothing has no room": {input: object("v1", "Node", "a", "") + pod("p", 1, ""), want: "p=", says: "room for no pod: a"},
		"other kinds are replaced too":   {input: node("a, uid: a", 1) + a + pod("p", 6, ""), want: "p=a"},
	})
	run(t, a+stored+workload("Deployment", "w, uid: w", 2, ""), "plan", "-f", "-").expect(t, exitBadInput, "a duplicate", "remove metadata.uid from the edited one")
	run(t, a+pods+stored+workload("Deployment", "w", 2, "replicas: 1"), "explain", "w-2", "-f", "-").expect(t, exitBadInput, "is replaced in the rollout")
	run(t, a+stored+edited+workload("Deployment", "w", 3, ""), "plan", "-f", "-").expect(t, exitBadInput, "a duplicate")
}

func TestSkippedKindsAreNamed(t *testing.T) {
	podless := object("v1", "ConfigMap", "c", "") + object("policy/v1beta1", "PodSecurityPolicy", "p", "") + object("monitoring.coreos.com/v1", "ServiceMonitor", "m", "") +
		object("apiextensions.k8s.io/v1", "CustomResourceDefinition", "kafkas", "spec: {properties: {containers: {}}}")
	custom := object("kafka.strimzi.io/v1beta2", "Kafka", "a", "") + object("kafka.strimzi.io/v1beta2", "Kafka", "b, namespace: x", "") +
		object("batch.volcano.sh/v1alpha1", "Job", "j", "") + object("example.com/v1", "WaitList", "l", "")
	want := []report.Skipped{
		{Group: "kafka.strimzi.io", Kind: "Kafka", Objects: []string{"a", "x/b"}},
		{Group: "batch.volcano.sh", Kind: "Job", Objects: []string{"j"}},
		{Group: "example.com", Kind: "WaitList", Objects: []string{"l"}},
	}
	p, _ := plan(t, node("a", 4)+podless+custom)
	if diff := cmp.Diff(want, p.Skipped); diff != "" || len(p.Warnings) != len(want) || p.NothingPlanned == "" {
		t.Errorf("%s\nwarnings %q, nothing planned for %q", diff, p.Warnings, p.NothingPlanned)
	}
	checkPlans(t, map[string]planCase{
		"beside pods":            {input: node("a", 4) + custom + pod("p", 1, ""), want: "p=a", says: "Skipped Kafka.kafka.strimzi.io (2), Job.batch.volcano.sh,", never: "Why none"},
		"not if they add no pod": {input: node("a", 4) + podless, says: "The input has no pod", never: "kipped"},
	})
	run(t, node("a", 4)+pod("p, namespace: x", 1, ""), "plan", "-f", "-", "-n", "y").expect(t, exitOK, "Pod x/p is outside the namespace or the selector")
}

func TestPodsThatAdmissionRefusesAreUnplaced(t *testing.T) {
	a, two := node("a", 8), workload("Deployment", "w", 1, "replicas: 2")
	limits := func(item string) string { return object("v1", "LimitRange", "l", "spec: {limits: [{"+item+"}]}") }
	quota := func(hard string) string { return object("v1", "ResourceQuota", "q", "spec: {hard: {"+hard+"}}") }
	checkPlans(t, map[string]planCase{
		"below a minimum": {
			input: a + limits("type: Container, min: {cpu: 2}") + two, want: "w-0= w-1=", says: "(kube-scheduler: 0)|LimitRange default/l: minimum cpu usage per Container is 2, but request is 1",
		},
		"without the limit that a maximum needs": {input: a + limits("type: Pod, max: {memory: 1Gi}") + pod("p", 1, ""), want: "p=", says: "No limit is specified"},
		"above a default limit":                  {input: a + limits("type: Container, default: {cpu: 500m}") + pod("p", 1, ""), want: "p=", says: "the default cpu limit is 500m, but request is 1"},
		"with a claim that is too large":         {input: a + limits("type: PersistentVolumeClaim, max: {storage: 1Mi}") + database(1, ""), want: "db-0=", says: "would refuse its volume claim"},
		"but not pods that exist":                {input: a + limits("type: Container, min: {cpu: 2}") + pod("p, uid: p", 1, "") + pod("r", 1, "nodeName: a"), want: "p=a"},
		"past a quota":                           {input: a + quota("requests.cpu: 3") + pod("r", 2, "nodeName: a") + two, want: "w-0=a w-1=", says: "exceeded quota: q"},
		"without what a quota counts":            {input: a + quota("limits.memory: 1Gi") + pod("p", 1, "") + pod("p, namespace: x", 1, ""), want: "p= x/p=a", says: "must specify limits.memory"},
	})
}

func database(replicas int, claimSpec string) string {
	return workload("StatefulSet", "db", 1, fmt.Sprintf(
		"replicas: %d, volumeClaimTemplates: [{metadata: {name: d}, spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}, %s}}]", replicas, claimSpec))
}

func TestNewVolumeClaims(t *testing.T) {
	const all, none = "db-0=b db-1=b", "db-0= db-1="
	b, fast := node("b, labels: {zone: b}", 4), database(2, "storageClassName: fast")
	class := func(rest string) string { return object("storage.k8s.io/v1", "StorageClass", "fast", rest) }
	volume := object("v1", "PersistentVolume", "pv", "spec: {storageClassName: fast, accessModes: [ReadWriteOnce], capacity: {storage: 1Gi}, hostPath: {path: /d}}")
	checkPlans(t, map[string]planCase{
		"a missing class is one reason for all": {
			input: b + fast, want: none, says: "default/db-0, default/db-1 Its volume claim needs StorageClass fast, which is not in the input; add the output of kubectl get storageclasses", never: "unbound",
		},
		"so is a missing default":       {input: b + class("provisioner: disk") + database(2, ""), want: none, says: "needs a default StorageClass|set storageClassName to one of: fast"},
		"a class may wait for the node": {input: b + class("provisioner: disk, volumeBindingMode: WaitForFirstConsumer") + fast, want: all, never: "no pod was placed"},
		"or provision at once, where it is allowed to": {
			input: node("a", 64) + b + class("provisioner: disk, allowedTopologies: [{matchLabelExpressions: [{key: zone, values: [b]}]}]") + fast, want: all, says: "before their pods have nodes",
		},
		"a free volume needs no class, and serves one claim": {input: b + volume + fast, want: "db-0=b db-1="},
		"a claim that a cluster has left unbound stays so": {
			input: b + class("provisioner: disk") + object("v1", "PersistentVolumeClaim", "d-db-0", "spec: {storageClassName: fast}, status: {phase: Pending}") + fast, want: "db-0= db-1=b", says: "unbound immediate",
		},
	})
}
