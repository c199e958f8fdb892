package chart

import (
	"slices"
	"strings"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	v1 "k8s.io/api/core/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	"k8s.io/apimachinery/pkg/util/validation"
)

const (
	everything = "--values=testdata/everything.yaml"
	monitoring = "--set=serviceMonitor.enabled=true,prometheusRule.enabled=true,grafanaDashboard.enabled=true"
)

func TestTheChartPassesLint(t *testing.T) {
	for _, values := range [][]string{nil, {everything, monitoring}} {
		_, err := helm(t, noCluster, append([]string{"lint", "--strict", chartDir}, values...)...)
		check(t, err)
	}
}

func TestTheEmulatedVersionAndThePolicyFollowTheCluster(t *testing.T) {
	const (
		stable     = "admissionregistration.k8s.io/v1"
		beta       = "admissionregistration.k8s.io/v1beta1"
		discovered = " --api-versions=apps/v1/Deployment"
		hasStable  = discovered + "," + stable + "/MutatingAdmissionPolicy"
		hasBeta    = discovered + "," + beta + "/MutatingAdmissionPolicy"
	)
	for name, test := range map[string]struct{ flags, version, policy string }{
		"without a cluster or flags it renders for the newest":    {"", "1.37", stable},
		"a vendor's suffix is ignored":                            {"--kube-version=v1.36.2-gke.1100", "1.36", stable},
		"before 1.36 the policy is not assumed":                   {"--kube-version=v1.35.4+k3s1", "1.35", ""},
		"the beta policy is used where it is served":              {"--kube-version=1.34.1" + hasBeta, "1.34", beta},
		"the stable policy is preferred to the beta":              {"--kube-version=1.36.0" + hasBeta + hasStable, "1.36", stable},
		"a real 1.35 is not stepped down":                         {"--kube-version=1.35.0" + discovered, "1.35", ""},
		"a 1.36 that emulates 1.35 gets no policy":                {"--kube-version=1.36.0" + discovered, "1.35", ""},
		"a 1.37 that lacks DeviceTaintRule is served as 1.36":     {"--kube-version=1.37.0" + hasStable, "1.36", stable},
		"kubernetesVersion overrides a cluster that is too new":   {"--kube-version=1.38.0 --set=kubernetesVersion=1.37", "1.37", stable},
		"the policy can be turned off where it would be accepted": {"--set=admissionPolicy.enabled=false", "1.37", ""},
	} {
		t.Run(name, func(t *testing.T) {
			all := render(t, strings.Fields(test.flags)...)
			args := typed[appsv1.Deployment](t, all, "Deployment").Spec.Template.Spec.Containers[0].Args
			if !slices.Contains(args, "--emulated-version="+test.version) {
				t.Errorf("the arguments are %v, want version %s", args, test.version)
			}
			for _, kind := range []string{"MutatingAdmissionPolicy", "MutatingAdmissionPolicyBinding"} {
				got := ""
				if object := all.find(kind); object != nil {
					got = object.GetAPIVersion()
				}
				if got != test.policy {
					t.Errorf("%s has version %q, want %q", kind, got, test.policy)
				}
			}
		})
	}
}

func TestWhatCannotWorkIsRefusedWithItsCause(t *testing.T) {
	for flags, want := range map[string]string{
		"--kube-version=1.33.9":                                   ">=1.34.0-0",
		"--kube-version=1.38.0":                                   "serves Kubernetes 1.34 to 1.37, not 1.38",
		"--set=kubernetesVersion=1.33":                            "serves Kubernetes 1.34 to 1.37, not 1.33",
		"--set=kubernetesVersion=latest":                          "kubernetesVersion",
		"--set=schedulerName=default-scheduler":                   "schedulerName",
		`--set=schedulerName=a"b`:                                 "schedulerName",
		"--set=replicas=3":                                        "replicas",
		"--set=image.repository=":                                 "repository",
		"--set=pluginArgs.maxWait=5":                              "maxWait",
		"--set=pluginArgs.maxwait=5s":                             "maxwait",
		"--set=extraConfig.leaderElection.resourceName=x":         "resourceName",
		"--set=extraProfileConfig.pluginConfig[0].name=Makespan":  "Put its arguments in pluginArgs",
		"--api-versions=apps/v1/Deployment " + monitoring:         "Install the Prometheus Operator's CRDs",
		"--set=extraConfig.profiles[0].schedulerName=another-one": "profiles",
	} {
		if _, err := template(t, strings.Fields(flags)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got error %v, want one that says %q", flags, err, want)
		}
	}
}

func TestValuesReachThePod(t *testing.T) {
	all := render(t, everything)
	deployment := typed[appsv1.Deployment](t, all, "Deployment")
	pod := deployment.Spec.Template
	container := pod.Spec.Containers[0]
	for value, ok := range map[string]bool{
		"replicaCount":              *deployment.Spec.Replicas == 3,
		"image":                     container.Image == "example.com:5000/makespan:v9" && container.ImagePullPolicy == v1.PullAlways,
		"imagePullSecrets":          slices.Equal(pod.Spec.ImagePullSecrets, []v1.LocalObjectReference{{Name: "login"}}),
		"extraArgs":                 slices.Contains(container.Args, "--v=2"),
		"extraEnv":                  len(container.Env) == 1,
		"extraClusterRules":         grants(typed[rbacv1.ClusterRole](t, all, "ClusterRole"), "scheduling.k8s.io", "podgroups"),
		"resources":                 container.Resources.Limits.Memory().String() == "4Gi",
		"priorityClassName":         pod.Spec.PriorityClassName == "system-cluster-critical" && all.find("PriorityClass") == nil,
		"podDisruptionBudget":       all.find("PodDisruptionBudget") == nil,
		"nodeSelector":              pod.Spec.NodeSelector["pool"] == "system",
		"tolerations":               len(pod.Spec.Tolerations) == 1,
		"affinity":                  pod.Spec.Affinity.NodeAffinity != nil && pod.Spec.Affinity.PodAntiAffinity == nil,
		"topologySpreadConstraints": len(pod.Spec.TopologySpreadConstraints) == 1,
		"podLabels":                 pod.Labels["team"] == "platform" && pod.Labels["app.kubernetes.io/name"] == "makespan",
		"podAnnotations":            pod.Annotations["note"] == "kept" && pod.Annotations[annotation] == "false",
		"podSecurityContext":        pod.Spec.SecurityContext.RunAsUser == nil && *pod.Spec.SecurityContext.RunAsNonRoot,
	} {
		if !ok {
			t.Errorf("%s did not take effect", value)
		}
	}
}

func TestADigestReplacesTheTag(t *testing.T) {
	digest := "sha256:" + strings.Repeat("0", 64)
	deployment := typed[appsv1.Deployment](t, render(t, everything, "--set=image.digest="+digest), "Deployment")
	if got := deployment.Spec.Template.Spec.Containers[0].Image; got != "example.com:5000/makespan@"+digest {
		t.Errorf("the image is %s", got)
	}
}

func TestExtraConfigurationIsAddedToOursAndDoesNotReplaceIt(t *testing.T) {
	config := typed[v1.ConfigMap](t, render(t, everything), "ConfigMap").Data["config.yaml"]
	wantContains(t, strings.Join(strings.Fields(config), " "),
		"enabled: - name: NodeAffinity weight: 5 - name: Makespan",
		"disabled: - name: ImageLocality",
		"defaultingType: List name: PodTopologySpread",
		"maxBatchSize: 1000000",
		"leaderElect: true leaseDuration: 60s renewDeadline: 40s resourceName: makespan resourceNamespace: makespan-system",
		"parallelism: 8", "qps: 300", "schedulerName: batch.example.com")
}

func TestJobsAreReadableOnlyWhileExpectedPodsIsOn(t *testing.T) {
	for flag, want := range map[string]bool{
		"--set=pluginArgs.maxWait=9s":         true,
		"--set=pluginArgs=null":               true,
		"--set=pluginArgs.expectedPods=true":  true,
		"--set=pluginArgs.expectedPods=false": false,
	} {
		if got := grants(typed[rbacv1.ClusterRole](t, render(t, flag), "ClusterRole"), "batch", "jobs"); got != want {
			t.Errorf("%s: Jobs are readable: %t, want %t", flag, got, want)
		}
	}
}

func TestEvictionsAreGrantedOnlyWhenPodsMayMove(t *testing.T) {
	for settings, want := range map[string]bool{
		"{}": false, `{"minPodAge":"1m","makeRoom":false}`: false, `{"makeRoom":true,"dryRun":true}`: false,
		`{"makeRoom":true}`: true, `{"peakPercent":87.5}`: true,
	} {
		role := typed[rbacv1.ClusterRole](t, render(t, "--set-json=pluginArgs.rebalance="+settings), "ClusterRole")
		if grants(role, "", "pods/eviction") != want {
			t.Errorf("%s: want evictions granted to be %v", settings, want)
		}
	}
}

func grants(role *rbacv1.ClusterRole, group, resource string) bool {
	return slices.ContainsFunc(role.Rules, func(rule rbacv1.PolicyRule) bool {
		return slices.Contains(rule.APIGroups, group) && slices.Contains(rule.Resources, resource)
	})
}

func TestReleasesOfAnyNameHaveValidNamesAndShareNoObject(t *testing.T) {
	seen := map[string]bool{}
	for _, release := range [][2]string{
		{"makespan", "one"}, {"makespan", "two"}, {"makespan", "kube-system"},
		{"1.5", "one"}, {"true", "123"}, {strings.Repeat("x", 53), strings.Repeat("y", 63)},
	} {
		text, err := helm(t, noCluster, "template", release[0], chartDir, "--namespace="+release[1], monitoring)
		check(t, err)
		all := decode(t, text)
		typed[appsv1.Deployment](t, all, "Deployment")
		if problems := validation.IsDNS1035Label(all.find("Service").GetName()); len(problems) > 0 {
			t.Errorf("release %v: the Service's name: %v", release, problems)
		}
		for _, object := range all {
			key := object.GetKind() + " " + object.GetNamespace() + "/" + object.GetName()
			if seen[key] {
				t.Errorf("release %v shares %s", release, key)
			}
			seen[key] = true
		}
	}
}
