package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/report"
)

func rebalance(t *testing.T, input string, args ...string) report.Rebalance {
	t.Helper()
	r := run(t, input, append([]string{"rebalance", "-f", "-", "-o", "json"}, args...)...)
	return decode[report.Rebalance](t, r)
}

func controlledBy(apiVersion, kind string) string {
	return fmt.Sprintf(", ownerReferences: [{apiVersion: %s, kind: %s, name: web, uid: web, controller: true}]", apiVersion, kind)
}

var ofReplicaSet = controlledBy("apps/v1", "ReplicaSet")

// replicas run on the node "a", with a CPU each.
func replicas(count int, metadata, spec string) string {
	return copies(count, "web", func(name string) string { return pod(name+", labels: {app: web}"+metadata, 1, "nodeName: a, "+spec) })
}

func twoNodes(cpu int) string {
	return node("a, labels: {disk: ssd, kubernetes.io/hostname: a}", cpu) + node("b, labels: {kubernetes.io/hostname: b}", cpu)
}

var bigPod = pod("big", 3, "nodeSelector: {disk: ssd}")

func budget(name string, allowed int) string {
	return object("policy/v1", "PodDisruptionBudget", name, fmt.Sprintf("spec: {selector: {matchLabels: {app: web}}}, status: {disruptionsAllowed: %d}", allowed))
}

func TestRebalanceMovesOnlyThePodsThatMay(t *testing.T) {
	annotated := func(key, value string) string { return fmt.Sprintf(", annotations: {%s: %q}", key, value) }
	movable, ofJob := annotated("makespan.scheduler/movable", "true"), controlledBy("batch/v1", "Job")
	const scratch = "volumes: [{name: v, emptyDir: {}}]"
	for name, c := range map[string]struct{ pods, why string }{
		"replicas":                        {replicas(2, ofReplicaSet, ""), ""},
		"bare pods":                       {replicas(2, movable, ""), "with no controller"},
		"a DaemonSet's":                   {replicas(2, controlledBy("apps/v1", "DaemonSet")+movable, ""), "of a DaemonSet"},
		"static pods":                     {replicas(2, controlledBy("v1", "Node")+movable, ""), "static"},
		"critical pods":                   {replicas(2, ofReplicaSet+movable, "priorityClassName: system-node-critical"), "system-critical"},
		"a group's":                       {replicas(2, ofReplicaSet+movable, "schedulingGroup: {podGroupName: g}"), "in a group"},
		"young pods":                      {replicas(2, ofReplicaSet+", creationTimestamp: "+time.Now().UTC().Format(time.RFC3339), ""), "younger than minPodAge"},
		"with a spent budget":             {replicas(2, ofReplicaSet+movable, "") + budget("spent", 0), "no disruption allowed"},
		"with a budget":                   {replicas(2, ofReplicaSet, "") + budget("one", 1), ""},
		"with a budget that is behind":    {replicas(2, ofReplicaSet, "") + budget("one, generation: 2", 1), "no disruption allowed"},
		"with a budget applied again":     {replicas(2, ofReplicaSet, "") + budget("one, uid: one", 1) + budget("one", 0), ""},
		"with two budgets":                {replicas(2, ofReplicaSet, "") + budget("one", 1) + budget("two", 1), "under two disruption budgets"},
		"a Job's":                         {replicas(2, ofJob, ""), "of a Job"},
		"a Job's, if annotated":           {replicas(2, ofJob+movable, ""), ""},
		"a Job's, with no retry":          {replicas(2, ofJob+movable, "") + workload("Job", "web, uid: web", 1, "backoffLimit: 0"), "whose Job an eviction might fail"},
		"a Job's that ignores it":         {replicas(2, ofJob+movable, "") + workload("Job", "web, uid: web", 1, "backoffLimit: 0, podFailurePolicy: {rules: [{action: Ignore, onPodConditions: [{type: DisruptionTarget}]}]}"), ""},
		"smaller than its template":       {replicas(2, ofReplicaSet, "") + workload("ReplicaSet", "web, uid: web", 2, "replicas: 2"), "would not make the same pod"},
		"of an ordered set that is short": {replicas(2, controlledBy("apps/v1", "StatefulSet"), "") + workload("StatefulSet", "web, uid: web", 1, "replicas: 3"), "other replicas are not ready"},
		"that share a claim":              {replicas(2, ofReplicaSet, "volumes: [{name: v, persistentVolumeClaim: {claimName: data}}]") + object("v1", "PersistentVolumeClaim", "data", "spec: {accessModes: [ReadWriteOnce]}"), "shares a ReadWriteOnce claim"},
		"with storage":                    {replicas(2, ofReplicaSet, scratch), "with local storage"},
		"with storage, annotated":         {replicas(2, ofReplicaSet+movable, scratch), ""},
		"an only replica":                 {replicas(1, ofReplicaSet, "") + pod("bare", 1, "nodeName: a"), "with no other replica"},
		"an only one, annotated":          {replicas(1, ofReplicaSet+movable, "") + pod("bare", 1, "nodeName: a"), ""},
		"pinned":                          {replicas(2, ofReplicaSet+annotated("makespan.scheduler/movable", "false"), ""), "annotated to stay"},
		"pinned for an autoscaler":        {replicas(2, ofReplicaSet+annotated("cluster-autoscaler.kubernetes.io/safe-to-evict", "false"), ""), "annotated to stay"},
		"pinned for Karpenter":            {replicas(2, ofReplicaSet+annotated("karpenter.sh/do-not-disrupt", "true"), ""), "annotated to stay"},
		"pinned for a descheduler":        {replicas(2, ofReplicaSet+annotated("descheduler.alpha.kubernetes.io/prefer-no-eviction", ""), ""), "annotated to stay"},
		"of higher priority":              {replicas(2, ofReplicaSet, "priority: 5"), "0 of 1"},
	} {
		t.Run(name, func(t *testing.T) {
			r := run(t, twoNodes(4)+c.pods+bigPod, "rebalance", "-f", "-")
			if c.why == "" {
				r.expect(t, 0, "1, in 1 wave; no plan does the same with fewer", "room for default/big")
			} else {
				r.expect(t, 3, "Moves none", c.why)
			}
		})
	}
}

func TestRebalanceKeepsHardRules(t *testing.T) {
	const apart = "affinity: {podAntiAffinity: {requiredDuringSchedulingIgnoredDuringExecution: [{topologyKey: kubernetes.io/hostname, labelSelector: {matchLabels: {app: web}}}]}}"
	const spread = "topologySpreadConstraints: [{maxSkew: 1, topologyKey: kubernetes.io/hostname, whenUnsatisfiable: DoNotSchedule, labelSelector: {matchLabels: {app: web}}}]"
	onB := func(spec string) string {
		return copies(2, "other", func(name string) string { return pod(name+", labels: {app: web}", 0, "nodeName: b, "+spec) })
	}
	for name, pods := range map[string]string{
		"another's anti-affinity": replicas(2, ofReplicaSet, "") + pod("loner", 0, "nodeName: b, "+apart),
		"a spread":                replicas(2, ofReplicaSet, spread) + onB(spread),
		"a node selector":         replicas(2, ofReplicaSet, "nodeSelector: {disk: ssd}"),
	} {
		t.Run(name, func(t *testing.T) {
			if got := rebalance(t, twoNodes(4)+pods+bigPod); len(got.Moves) > 0 || len(got.Unplaced) != 1 {
				t.Errorf("%+v", got)
			}
		})
	}
}

func TestRebalanceCoolsNodesOrSaysWhyNot(t *testing.T) {
	const likesSSD = "affinity: {nodeAffinity: {preferredDuringSchedulingIgnoredDuringExecution: [{weight: 1, preference: {matchExpressions: [{key: disk, operator: Exists}]}}]}}"
	for name, c := range map[string]struct {
		pods, args string
		moves      int
		peak       float64
		why        string
	}{
		"in reach":                          {replicas(8, ofReplicaSet, ""), "--peak 50", 3, 0.5, ""},
		"too few moves":                     {replicas(8, ofReplicaSet, ""), "--peak 50 --max-moves 2", 2, 0.6, "more moves than are allowed"},
		"no moves":                          {replicas(8, ofReplicaSet, ""), "--peak 50 --max-moves 0", 0, 0.8, "more moves than are allowed"},
		"out of reach":                      {replicas(8, ofReplicaSet, ""), "--peak 30", 0, 0.8, "has the room"},
		"out of reach, with moves to spend": {replicas(8, ofReplicaSet, ""), "--peak 30 --max-moves 9", 4, 0.4, "has the room"},
		"a preference":                      {replicas(8, ofReplicaSet, likesSSD), "--peak 50", 0, 0.8, "like less"},
		"nothing to move":                   {replicas(8, "", ""), "--peak 50", 0, 0.8, "8 with no controller"},
	} {
		t.Run(name, func(t *testing.T) {
			got := rebalance(t, twoNodes(10)+c.pods, strings.Fields(c.args)...)
			if len(got.Moves) != c.moves || got.FewestMoves != c.moves || got.Peak != c.peak || (len(got.Hot) > 0) != (c.why != "") || !strings.Contains(fmt.Sprint(got.Hot), c.why) {
				t.Errorf("%+v", got)
			}
		})
	}
}

func TestRebalanceSpreadsMovesOverWavesByABudget(t *testing.T) {
	got := rebalance(t, twoNodes(10)+replicas(8, ofReplicaSet, "")+budget("one", 1), "--peak", "50")
	if len(got.Moves) != 3 || got.Moves[2].Wave != 3 {
		t.Errorf("%+v", got.Moves)
	}
}

func TestRebalanceNamesWhatItSkipped(t *testing.T) {
	got := rebalance(t, twoNodes(4)+object("kafka.strimzi.io/v1beta2", "Kafka", "a", ""))
	if len(got.Skipped) != 1 || len(got.Warnings) != 1 {
		t.Errorf("skipped %v with the warnings %q, want the Kafka in both", got.Skipped, got.Warnings)
	}
}

func TestRebalanceRefusesBadAims(t *testing.T) {
	for _, flag := range []string{"--peak=0.9", "--peak=101", "--peak=NaN", "--max-moves=-1"} {
		name, _, _ := strings.Cut(flag, "=")
		run(t, twoNodes(4), "rebalance", "-f", "-", flag).expect(t, 1, name)
	}
}

func TestRebalanceWritesAPage(t *testing.T) {
	path := filepath.Join(t.TempDir(), "moves.html")
	run(t, twoNodes(10)+replicas(8, ofReplicaSet, ""), "rebalance", "-f", "-", "--peak", "50", "--report", path).expect(t, 0)
	page, err := os.ReadFile(path)
	for _, want := range []string{"Before", "After", "0 moves: 80.0%", "3 moves: 50.0%"} {
		if !strings.Contains(string(page), want) {
			t.Errorf("the page lacks %q: %v", want, err)
		}
	}
}

func TestExplainSaysWhenMovesWouldPlaceAPod(t *testing.T) {
	run(t, twoNodes(4)+replicas(2, ofReplicaSet, "")+bigPod, "explain", "big", "-f", "-").expect(t, 3, "Moving 1 running pod would place it on a")
}
