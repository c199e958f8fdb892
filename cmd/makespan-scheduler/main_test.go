package main

import (
	"strings"
	"testing"

	utilversion "k8s.io/apimachinery/pkg/util/version"
	"k8s.io/apimachinery/pkg/version"
	configv1 "k8s.io/kube-scheduler/config/v1"
)

func TestWhichServersWeServe(t *testing.T) {
	for name, test := range map[string]struct {
		server   version.Info
		emulated string
		want     string
	}{
		"our own version":                  {version.Info{Major: "1", Minor: "37"}, "1.37", ""},
		"a newer one than we emulate":      {version.Info{Major: "1", Minor: "38"}, "1.34", ""},
		"an older one":                     {version.Info{Major: "1", Minor: "36"}, "1.37", "--emulated-version=1.36"},
		"a provider's minor version":       {version.Info{Major: "1", Minor: "35+"}, "1.36", "--emulated-version=1.35"},
		"a new one that emulates an old":   {version.Info{Major: "1", Minor: "37", EmulationMajor: "1", EmulationMinor: "34"}, "1.37", "--emulated-version=1.34"},
		"one that has only a git version":  {version.Info{GitVersion: "v1.36.2-vendor.1"}, "1.37", "--emulated-version=1.36"},
		"one that is too old to emulate":   {version.Info{Major: "1", Minor: "33"}, "1.34", "needs 1.34 or later"},
		"one that does not say what it is": {version.Info{}, "1.37", "reading the API server's version"},
	} {
		t.Run(name, func(t *testing.T) {
			err := compareVersions(&test.server, utilversion.MustParse(test.emulated), utilversion.MustParse("1.34.2"))
			if (err == nil) != (test.want == "") || err != nil && !strings.Contains(err.Error(), test.want) {
				t.Errorf("error = %v, want %q", err, test.want)
			}
		})
	}
}

func TestOnlyAReplacementForTheDefaultSchedulerSharesItsLease(t *testing.T) {
	for want, profiles := range map[string][]configv1.KubeSchedulerProfile{
		"makespan":       {{SchedulerName: new("batch")}},
		"kube-scheduler": {{SchedulerName: new("makespan")}, {SchedulerName: new("default-scheduler")}},
	} {
		config := &configv1.KubeSchedulerConfiguration{Profiles: profiles}
		if setDefaults(config); config.LeaderElection.ResourceName != want {
			t.Errorf("lease = %q, want %q", config.LeaderElection.ResourceName, want)
		}
	}
}
