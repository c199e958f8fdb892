package chart

import (
	"slices"
	"strings"
	"testing"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// The newest version has a longer test of its own, in production_test.go.
func TestOlderClustersFromInstallToUninstall(t *testing.T) {
	for _, test := range []struct {
		version, release, namespace, scheduler string
		apiServerArgs, flags                   []string
		note                                   string
		betaPolicy, hasPolicy                  bool
	}{
		{
			version: "1.34", release: "2nd.try", namespace: "default", scheduler: "makespan",
			note: "does not serve MutatingAdmissionPolicy",
		},
		{
			version: "1.35", release: "second", namespace: "kube-system", scheduler: "makespan",
			// The sandbox enforces a beta policy only if it also serves v1, which the chart
			// would prefer. So the test applies the beta policy itself.
			apiServerArgs: []string{
				"--feature-gates=MutatingAdmissionPolicy=true", "--runtime-config=admissionregistration.k8s.io/v1beta1=true",
				"--emulation-forward-compatible",
			},
			flags: []string{"--set=kubernetesVersion=1.35,admissionPolicy.enabled=false"},
			note:  "admissionPolicy.enabled is false", betaPolicy: true, hasPolicy: true,
		},
		{
			version: "1.36", release: "batch", namespace: "platform", scheduler: "batch.example.com",
			flags: []string{everything}, note: "kubectl annotate namespace", hasPolicy: true,
		},
	} {
		t.Run(test.version, func(t *testing.T) {
			c := startCluster(t, testbed.Options{EmulatedVersion: test.version, APIServerArgs: test.apiServerArgs})
			r := release{c, test.release, test.namespace}
			wantContains(t, r.install(t, test.flags...), "emulating Kubernetes "+test.version, "schedulerName: "+test.scheduler, test.note)
			if test.betaPolicy {
				c.apply(t, render(t, "--kube-version="+test.version, "--show-only=templates/admission-policy.yaml",
					"--api-versions=admissionregistration.k8s.io/v1beta1/MutatingAdmissionPolicy"))
			}
			replica := r.startReplica(t)

			pod := testbed.NewPod("first", "1").Scheduler(test.scheduler)
			if test.hasPolicy {
				wantOptInRules(t, r, test.scheduler)
				pod = pod.Scheduler("").Annotation(annotation, "true")
			}
			_, err := c.WaitEvent(testbed.Context(t), c.wantBound(t, pod.Obj()), "Planned")
			check(t, err)
			c.wantNothingForbidden(t, basicRequests...)

			wantUpgradesToRollOnlyOnAChange(t, r)
			wantAWrongVersionRefusedAtStart(t, r)
			r.wantCleanUninstall(t)
			replica.Kill()
			c.apply(t, decode(t, readFile(t, plainManifest(test.version))))
		})
	}
}

// basicRequests are among those of any scheduler that has bound a pod.
var basicRequests = []string{
	"200 watch configmaps", "200 watch volumeattachments", "200 watch resourceclaims", "200 watch resourceslices",
	"200 watch deviceclasses", "200 update leases", "201 create pods/binding", "201 create events",
}

func wantUpgradesToRollOnlyOnAChange(t *testing.T, r release) {
	t.Helper()
	before := r.deployment(t).Generation
	r.upgrade(t)
	if r.deployment(t).Generation != before {
		t.Error("an upgrade that changed nothing rolled the pods")
	}
	r.upgrade(t, "--set=pluginArgs.maxWait=7s")
	if r.deployment(t).Generation == before {
		t.Error("a change of configuration did not roll the pods")
	}
	wantContains(t, r.replicaOptions(t).Config, "maxWait: 7s")
	if r.leaseHolder(t) == "" {
		t.Error("the upgrade took the lease from the leader")
	}
}

// A scheduler that emulates a newer version would wait for kinds that are not served.
func wantAWrongVersionRefusedAtStart(t *testing.T, r release) {
	t.Helper()
	options := r.replicaOptions(t)
	i := slices.IndexFunc(options.Args, func(arg string) bool { return strings.HasPrefix(arg, "--emulated-version=") })
	right := options.Args[i]
	options.Args[i] = "--emulated-version=1.37"
	replica, err := r.StartScheduler(testbed.Context(t), options)
	if err == nil || !replica.Exited() {
		t.Fatalf("the scheduler did not exit: %v", err)
	}
	wantContains(t, replica.Log(), right)
}
