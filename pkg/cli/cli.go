// Package cli is the kubectl-makespan command. It only reads: from files, and
// from a cluster.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/go-logr/logr"
	"github.com/spf13/cobra"
	kubeversion "k8s.io/component-base/version"
	"k8s.io/klog/v2"

	"github.com/makespan-scheduler/makespan/internal/version"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
)

// The exit codes. Go's runtime uses 2 for a crash.
const (
	exitOK       = 0
	exitBadInput = 1
	exitNegative = 3
)

// errNegative ends a command that has worked, and has printed that a pod is
// unplaced or an answer wrong.
var errNegative = errors.New("negative result")

// Run runs the command with args, which lack the program's name, and returns its exit code.
func Run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	// Upstream's code logs what our own messages say better.
	klog.SetLogger(logr.Discard())

	root := newRootCommand()
	root.SetArgs(append([]string{}, args...))
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	root.InitDefaultCompletionCmd()
	err := root.ExecuteContext(ctx)
	switch {
	case err == nil:
		return exitOK
	case errors.Is(err, errNegative):
		return exitNegative
	}
	message := strings.Join(strings.Fields(err.Error()), " ")
	terminal.New(stderr).Line(terminal.Styled{Color: terminal.Red, Text: "error: "}, message)
	return exitBadInput
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "kubectl-makespan",
		Short: "See how Makespan would place your pods",
		Long: `See how the Makespan scheduler would place your pending pods, and why, without
installing it. Nothing in the cluster is changed.

Exit codes: 0 for success, 1 for bad input or any other error, and 3 when a pod
is unplaced or an answer is wrong.`,
		Example: `  # Plan the cluster's pending pods, beside kube-scheduler's result
  kubectl makespan plan --compare

  # Ask why a pod cannot be placed
  kubectl makespan explain train-7 -n ml`,
		Annotations:   map[string]string{cobra.CommandDisplayNameAnnotation: "kubectl makespan"},
		Version:       version.Version,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate(versionText())
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})
	root.AddCommand(newPlanCommand(), newExplainCommand(), newRebalanceCommand(), newSolveCommand(), newVerifyCommand(), newVersionCommand())
	return root
}

func newVersionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version",
		Example: "  kubectl makespan version",
		Args:    operands(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := io.WriteString(cmd.OutOrStdout(), versionText())
			return err
		},
	}
}

func versionText() string {
	return fmt.Sprintf("kubectl-makespan %s, with the scheduler of Kubernetes %s\n", version.Version, kubeversion.DefaultKubeBinaryVersion)
}

// operands accepts exactly the named arguments.
func operands(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("%s is missing; usage: %s", names[len(args)], cmd.UseLine())
		case len(args) > len(names):
			return fmt.Errorf("unexpected argument %q; usage: %s", args[len(names)], cmd.UseLine())
		}
		return nil
	}
}
