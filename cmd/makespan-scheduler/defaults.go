package main

import (
	"slices"

	"github.com/spf13/cobra"
	v1 "k8s.io/api/core/v1"
	configv1 "k8s.io/kube-scheduler/config/v1"
	"k8s.io/kubernetes/pkg/scheduler/apis/config/scheme"
	schedulerv1 "k8s.io/kubernetes/pkg/scheduler/apis/config/v1"

	"github.com/makespan-scheduler/makespan/pkg/plugin"
)

// defaultProfile is also the name of our lease.
const defaultProfile = "makespan"

// useOurDefaults makes a scheduler that is told nothing run beside the cluster's
// own. On upstream's defaults it would take that scheduler's pods and its lease.
func useOurDefaults(command *cobra.Command) {
	scheme.Scheme.AddTypeDefaultingFunc(&configv1.KubeSchedulerConfiguration{}, func(obj any) {
		setDefaults(obj.(*configv1.KubeSchedulerConfiguration))
	})
	command.Flag("leader-elect-resource-name").DefValue = defaultProfile
}

func setDefaults(config *configv1.KubeSchedulerConfiguration) {
	if len(config.Profiles) == 0 {
		config.Profiles = []configv1.KubeSchedulerProfile{{
			SchedulerName: new(defaultProfile),
			Plugins:       &configv1.Plugins{MultiPoint: configv1.PluginSet{Enabled: []configv1.Plugin{{Name: plugin.Name}}}},
		}}
	}
	replacesDefaultScheduler := slices.ContainsFunc(config.Profiles, func(profile configv1.KubeSchedulerProfile) bool {
		return profile.SchedulerName == nil || *profile.SchedulerName == v1.DefaultSchedulerName
	})
	if config.LeaderElection.ResourceName == "" && !replacesDefaultScheduler {
		config.LeaderElection.ResourceName = defaultProfile
	}
	if config.EnableContentionProfiling == nil {
		// It records a stack whenever a goroutine blocks.
		config.EnableContentionProfiling = new(false)
	}
	schedulerv1.SetObjectDefaults_KubeSchedulerConfiguration(config)
}
