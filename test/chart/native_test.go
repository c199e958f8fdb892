package chart

import (
	"slices"
	"testing"

	appsv1 "k8s.io/api/apps/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func TestTheChartFollowsAClusterThatServesNativeGroups(t *testing.T) {
	c := startCluster(t, testbed.Options{APIServerArgs: testbed.NativeGroups})
	r := release{c, "makespan", "makespan-system"}
	r.install(t, "--set=extraArgs={--feature-gates=kube:OpportunisticBatching=true}")
	r.startReplica(t)
	wantLeastPrivilege(t, r)

	// Each node has room for one member.
	check(t, c.CreateNativeGroup(t.Context(), "four", 4))
	check(t, c.CreatePods(t.Context(), testbed.NewPod("member", "10").NativeGroup("four").Copies(4)...))
	check(t, c.pods.Wait(testbed.Context(t), func(n testbed.Counts) bool { return n.Bound+n.Unschedulable == 4 }))
	if bound := c.pods.Counts().Bound; bound > 0 {
		t.Fatalf("%d of the 4 members are bound", bound)
	}
	check(t, c.CreateNodes(t.Context(), testbed.NewNode("fourth", "16").Obj()))
	check(t, c.pods.WaitBound(testbed.Context(t), 4))
	c.wantNothingForbidden(t, "200 watch podgroups", "200 patch podgroups/status")
}

func TestWhenTheChartTurnsOnNativeGroups(t *testing.T) {
	const served, gate = "--api-versions=scheduling.k8s.io/v1beta1/PodGroup", "--feature-gates=GenericWorkload=true"
	for name, test := range map[string]struct {
		flags []string
		want  bool
	}{
		"the cluster serves them":      {[]string{"--kube-version=1.37", served}, true},
		"it does not":                  {[]string{"--kube-version=1.37"}, false},
		"the scheduler emulates 1.36":  {[]string{"--kube-version=1.37", served, "--set=kubernetesVersion=1.36"}, false},
		"the user turns the gate off":  {[]string{"--kube-version=1.37", served, "--set=extraArgs={--feature-gates=GenericWorkload=false}"}, false},
		"the user sets a gate besides": {[]string{"--kube-version=1.37", served, "--set=extraArgs={--feature-gates=OpportunisticBatching=false}"}, true},
	} {
		t.Run(name, func(t *testing.T) {
			args := typed[appsv1.Deployment](t, render(t, test.flags...), "Deployment").Spec.Template.Spec.Containers[0].Args
			if slices.Contains(args, gate) != test.want {
				t.Errorf("args = %q", args)
			}
		})
	}
}
