package config

import (
	"encoding/json"
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/runtime"
	schedulerconfig "k8s.io/kubernetes/pkg/scheduler/apis/config"
	"k8s.io/kubernetes/pkg/scheduler/apis/config/scheme"
	schedulerv1 "k8s.io/kubernetes/pkg/scheduler/apis/config/v1"
)

const profile = `
apiVersion: kubescheduler.config.k8s.io/v1
kind: KubeSchedulerConfiguration
profiles:
- plugins: {multiPoint: {enabled: [{name: Makespan}]}}
`

// load takes the path of the scheduler's --config flag.
func load(args string) (*MakespanArgs, error) {
	text := profile
	if args != "" {
		text += "  pluginConfig: [{name: Makespan, args: " + args + "}]\n"
	}
	obj, _, err := scheme.Codecs.UniversalDecoder().Decode([]byte(text), nil, nil)
	if err != nil {
		return nil, err
	}
	for _, plugin := range obj.(*schedulerconfig.KubeSchedulerConfiguration).Profiles[0].PluginConfig {
		if plugin.Name == "Makespan" {
			return Complete(plugin.Args)
		}
	}
	return Complete(nil)
}

func TestGoodArguments(t *testing.T) {
	const defaults = `{"quietPeriod":"250ms","maxWait":"5s","adaptiveWindow":true,"maxBatchSize":10000,"balancedResource":"","preferences":"Honor",` +
		`"solverTimeLimit":"2s","maxBindsInFlight":64,"expectedPods":true,"expectedPodsTimeout":"30s","rebalance":{"minPodAge":"5m0s","maxMovesPerMinute":60}}`
	const custom = `{"quietPeriod":"0s","maxWait":"1m0s","adaptiveWindow":true,"maxBatchSize":7,"balancedResource":"example.com/gpu","preferences":"TieBreak",` +
		`"packedResources":["example.com/fpga","gpu.example.com"],` +
		`"solverTimeLimit":"1s","podSizes":{"small":"1","big":"8"},"maxBindsInFlight":2,"expectedPods":false,"expectedPodsTimeout":"3s",` +
		`"rebalance":{"makeRoom":true,"peakPercent":87.5,"minPodAge":"0s","maxMovesPerMinute":1,"dryRun":true}}`
	for name, test := range map[string]struct{ args, want string }{
		"a profile without pluginConfig gets the defaults": {"", defaults},
		"empty arguments get the defaults":                 {"{}", defaults},
		"the kind and version may be spelt out":            {"{apiVersion: kubescheduler.config.k8s.io/v1, kind: MakespanArgs}", defaults},
		"a window that is set is not adaptive":             {"{maxWait: 5s}", strings.Replace(defaults, `"adaptiveWindow":true`, `"adaptiveWindow":false`, 1)},
		"every field can be set, also to zero and false":   {custom, custom},
	} {
		t.Run(name, func(t *testing.T) {
			args, err := load(test.args)
			if err != nil {
				t.Fatal(err)
			}
			args.Kind, args.APIVersion = "", ""
			if got, _ := json.Marshal(args); string(got) != test.want {
				t.Errorf("got  %s\nwant %s", got, test.want)
			}
		})
	}
}

func TestABadArgumentIsRefusedByName(t *testing.T) {
	for args, want := range map[string]string{
		"{quietPeriod: -1s}":                "quietPeriod",
		"{quietPeriod: soon}":               "quietPeriod",
		"{quietPeriod: 250}":                "quietPeriod",
		"{quietPeriod: 6s}":                 "longer than maxWait",
		"{maxWait: 0s}":                     "maxWait",
		"{maxBatchSize: 0}":                 "maxBatchSize",
		"{maxBatchSize: many}":              "maxBatchSize",
		"{maxBatchSize: 99999999999}":       "maxBatchSize",
		"{balancedResource: CPU}":           "balancedResource",
		"{preferences: honour}":             "must be Honor or TieBreak",
		"{balancedResource: hugepages-big}": "balancedResource",
		"{packedResources: [cpu]}":          "packedResources[0]",
		"{packedResources: [gpu, 'a b']}":   "packedResources[1]",
		"{packedResources: a.com/gpu}":      "packedResources",
		"{packedResources: [a.com/gpu], balancedResource: a.com/gpu}": "must not be the balancedResource",
		"{solverTimeLimit: 0s}":               "solverTimeLimit",
		"{podSizes: {big: 4}}":                "podSizes.small",
		"{podSizes: {small: 4, big: 4}}":      "podSizes.big",
		"{podSizes: {small: one, big: 4}}":    "podSizes",
		"{podSizes: {small: 1, large: 4}}":    "podSizes.large",
		"{maxBindsInFlight: -3}":              "maxBindsInFlight",
		"{expectedPods: maybe}":               "expectedPods",
		"{expectedPodsTimeout: 0s}":           "expectedPodsTimeout",
		"{rebalance: {peakPercent: 0.9}}":     "rebalance.peakPercent",
		"{rebalance: {minPodAge: -1s}}":       "rebalance.minPodAge",
		"{rebalance: {maxMovesPerMinute: 0}}": "rebalance.maxMovesPerMinute",
		"{rebalance: {makeroom: true}}":       "rebalance.makeroom",
		"{quietperiod: 1s}":                   "quietperiod",
		"{kind: NodeAffinityArgs}":            "MakespanArgs",
	} {
		if _, err := load(args); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got error %v, want one that mentions %q", args, err, want)
		}
	}
}

func TestTheWrittenConfigurationShowsTheDefaults(t *testing.T) {
	obj, _, err := scheme.Codecs.UniversalDecoder().Decode([]byte(profile), nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	text, err := runtime.Encode(scheme.Codecs.LegacyCodec(schedulerv1.SchemeGroupVersion), obj)
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{`"kind":"MakespanArgs"`, `"quietPeriod":"250ms"`} {
		if !strings.Contains(string(text), want) {
			t.Errorf("%s is missing from %s", want, text)
		}
	}
}
