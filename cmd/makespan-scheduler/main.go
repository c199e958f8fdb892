// Command makespan-scheduler is kube-scheduler with the Makespan plugin.
package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"k8s.io/component-base/cli"
	cliflag "k8s.io/component-base/cli/flag"
	"k8s.io/component-base/cli/globalflag"
	"k8s.io/component-base/logs"
	_ "k8s.io/component-base/logs/json/register"
	_ "k8s.io/component-base/metrics/prometheus/clientgo"
	_ "k8s.io/component-base/metrics/prometheus/version"
	"k8s.io/component-base/term"
	"k8s.io/component-base/version/verflag"
	"k8s.io/kubernetes/cmd/kube-scheduler/app/options"

	"github.com/makespan-scheduler/makespan/internal/version"
)

const name = "makespan-scheduler"

func main() {
	os.Exit(cli.Run(newCommand()))
}

// newCommand has upstream's flags. Upstream's own command gives no access to the scheduler that it runs.
func newCommand() *cobra.Command {
	opts := options.NewOptions()
	command := &cobra.Command{
		Use: name,
		Long: `makespan-scheduler is kube-scheduler with the Makespan plugin. It holds pending
pods for a moment, plans them together and binds them.

Every flag and configuration field of kube-scheduler works. Without --config it
schedules the pods whose spec.schedulerName is "makespan", on default settings.`,
		Args:              onlyEmptyArguments,
		PersistentPreRunE: func(*cobra.Command, []string) error { return opts.ComponentGlobalsRegistry.Set() },
		RunE: func(command *cobra.Command, _ []string) error {
			// Upstream then prints the version of Kubernetes, and exits.
			if asked := command.Flag("version").Value.String(); asked == "true" || asked == "raw" {
				_, _ = fmt.Fprintln(command.OutOrStdout(), name, version.Version)
			}
			verflag.PrintAndExitIfRequested()
			return run(command.Flags(), opts)
		},
	}
	global := opts.Flags.FlagSet("global")
	verflag.AddFlags(global)
	globalflag.AddGlobalFlags(global, name, logs.SkipLoggingConfigurationFlags())
	for _, set := range opts.Flags.FlagSets {
		command.Flags().AddFlagSet(set)
	}
	_ = command.MarkFlagFilename("config", "yaml", "yml", "json") // The flag has just been added.
	width, _, _ := term.TerminalSize(command.OutOrStdout())       // Without a terminal, lines are not wrapped.
	cliflag.SetUsageAndHelpFunc(command, *opts.Flags, width)
	useOurDefaults(command)
	return command
}

// onlyEmptyArguments lets through what a template with an unset value leaves, as upstream does.
func onlyEmptyArguments(command *cobra.Command, arguments []string) error {
	for _, argument := range arguments {
		if argument != "" {
			return fmt.Errorf("%q does not take any arguments, got %q", command.CommandPath(), arguments)
		}
	}
	return nil
}
