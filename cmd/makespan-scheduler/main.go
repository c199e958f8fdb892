// Command makespan-scheduler is kube-scheduler with the Makespan plugin.
package main

import (
	"context"
	"fmt"
	"os"
	"sync"

	"github.com/spf13/cobra"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/component-base/cli"
	_ "k8s.io/component-base/logs/json/register"
	_ "k8s.io/component-base/metrics/prometheus/clientgo"
	_ "k8s.io/component-base/metrics/prometheus/version"
	"k8s.io/klog/v2"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/cmd/kube-scheduler/app"

	"github.com/makespan-scheduler/makespan/internal/version"
	"github.com/makespan-scheduler/makespan/pkg/plugin"
)

const name = "makespan-scheduler"

func main() {
	os.Exit(cli.Run(newCommand()))
}

func newCommand() *cobra.Command {
	var command *cobra.Command
	var once sync.Once
	command = app.NewSchedulerCommand(app.WithPlugin(plugin.Name, func(ctx context.Context, args runtime.Object, handle fwk.Handle) (fwk.Plugin, error) {
		made, err := plugin.New(ctx, args, handle)
		// Writing the configuration needs no API server.
		if err == nil && !command.Flags().Changed("write-config-to") {
			once.Do(func() {
				klog.FromContext(ctx).Info("Starting Makespan", "version", version.Version)
				err = checkServer(ctx, handle.ClientSet().Discovery())
			})
		}
		return made, err
	}))
	command.Use = name
	command.Long = `makespan-scheduler is kube-scheduler with the Makespan plugin. It holds pending
pods for a moment, plans them together and binds them.

Every flag and configuration field of kube-scheduler works. Without --config it
schedules the pods whose spec.schedulerName is "makespan", on default settings.`
	command.PreRun = func(command *cobra.Command, _ []string) {
		// Upstream then prints the version of Kubernetes, and exits.
		if asked := command.Flag("version").Value.String(); asked == "true" || asked == "raw" {
			_, _ = fmt.Fprintln(command.OutOrStdout(), name, version.Version)
		}
	}
	useOurDefaults(command)
	return command
}
