package offline

import (
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/runtime"
	schedulerconfig "k8s.io/kubernetes/pkg/scheduler/apis/config"
	"k8s.io/kubernetes/pkg/scheduler/apis/config/latest"
	"k8s.io/kubernetes/pkg/scheduler/apis/config/scheme"
	"k8s.io/kubernetes/pkg/scheduler/apis/config/validation"

	"github.com/makespan-scheduler/makespan/internal/document"
	"github.com/makespan-scheduler/makespan/pkg/apis/config"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

const pluginName = "Makespan"

// Config is a scheduler's configuration, cut down to one profile.
type Config struct {
	// Planner, ExpectedPods and MinPodAge come from the profile's MakespanArgs.
	Planner      planner.Options
	ExpectedPods bool
	MinPodAge    time.Duration
	Warnings     []string
	// upstream has the one profile, without the Makespan plugin.
	upstream *schedulerconfig.KubeSchedulerConfiguration
}

// DefaultConfig is upstream's default profile, with Makespan's defaults.
func DefaultConfig() (*Config, error) {
	upstream, err := latest.Default()
	if err != nil {
		return nil, err
	}
	return newConfig(upstream)
}

// ReadConfig reads a KubeSchedulerConfiguration, and takes the first profile
// that enables Makespan, or else the first.
func ReadConfig(r io.Reader) (*Config, error) {
	d, err := document.One(r)
	if err != nil {
		return nil, err
	}
	const expected = "expected a KubeSchedulerConfiguration of kubescheduler.config.k8s.io/v1"
	object, kind, err := scheme.Codecs.UniversalDecoder().Decode(d.JSON, nil, nil)
	if runtime.IsMissingKind(err) || runtime.IsMissingVersion(err) || runtime.IsNotRegisteredError(err) {
		return nil, errors.New(expected)
	} else if err != nil {
		return nil, err
	}
	upstream, ok := object.(*schedulerconfig.KubeSchedulerConfiguration)
	if !ok {
		return nil, errors.New(expected)
	}
	upstream.APIVersion = kind.GroupVersion().String()
	if err := validation.ValidateKubeSchedulerConfiguration(upstream); err != nil {
		return nil, err
	}
	return newConfig(upstream)
}

func newConfig(upstream *schedulerconfig.KubeSchedulerConfiguration) (*Config, error) {
	c := &Config{upstream: upstream}
	ours := slices.DeleteFunc(slices.Clone(upstream.Profiles), func(p schedulerconfig.KubeSchedulerProfile) bool { return !removePlugin(p.Plugins) })
	if len(ours) > 0 {
		upstream.Profiles = ours
	}
	if len(upstream.Profiles) > 1 {
		c.Warnings = append(c.Warnings, fmt.Sprintf("profiles: every pod is planned with the profile %s", upstream.Profiles[0].SchedulerName))
	}
	upstream.Profiles = upstream.Profiles[:1]
	if len(upstream.Extenders) > 0 {
		c.Warnings = append(c.Warnings, "extenders: they are not called, so the plan may use nodes that they would refuse")
	}
	for i, extender := range upstream.Extenders {
		// With no URL and no verbs, it only says which resources it manages.
		upstream.Extenders[i] = schedulerconfig.Extender{ManagedResources: extender.ManagedResources}
	}
	return c, c.takeArgs(&upstream.Profiles[0])
}

// removePlugin takes Makespan out of every extension point, and reports whether it was in any.
func removePlugin(plugins *schedulerconfig.Plugins) (found bool) {
	for _, point := range reflect.ValueOf(plugins).Elem().Fields() {
		if set, ok := point.Addr().Interface().(*schedulerconfig.PluginSet); ok {
			before := len(set.Enabled)
			set.Enabled = slices.DeleteFunc(set.Enabled, func(p schedulerconfig.Plugin) bool { return p.Name == pluginName })
			found = found || len(set.Enabled) < before
		}
	}
	return found
}

func (c *Config) takeArgs(profile *schedulerconfig.KubeSchedulerProfile) error {
	var given runtime.Object
	if i := slices.IndexFunc(profile.PluginConfig, func(p schedulerconfig.PluginConfig) bool { return p.Name == pluginName }); i >= 0 {
		given = profile.PluginConfig[i].Args
		profile.PluginConfig = slices.Delete(profile.PluginConfig, i, i+1)
	}
	args, err := config.Complete(given)
	if err != nil {
		return err
	}
	c.ExpectedPods, c.MinPodAge = *args.ExpectedPods, args.Rebalance.MinPodAge.Duration
	c.Planner = planner.Options{Resource: *args.BalancedResource, TimeLimit: args.SolverTimeLimit.Duration, TieBreak: *args.Preferences == config.TieBreak, Packed: args.PackedResources}
	if args.PodSizes != nil {
		c.Planner.Small, c.Planner.Big = args.PodSizes.Small, args.PodSizes.Big
	}
	return nil
}
