package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/internal/document"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/cluster"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/offline"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/report"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
)

func newExplainCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "explain POD",
		Short: "Say where a pending pod would go, and why",
		Long: `Plan as the plan command does, and say of one pod which nodes it may use, which
filter rules out the rest, and why it goes where it does or nowhere. POD is NAME
or NAMESPACE/NAME.

Exit codes: 0 if the pod is placed, 3 if it is not, 1 for bad input.`,
		Example: `  kubectl makespan explain train-7 -n ml

  # A pod of a workload in a file is named for the workload and its index
  kubectl makespan explain database-0 -f examples/cluster.yaml`,
		Args:              operands("POD"),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	source, output := addSource(cmd), addOutput(cmd, formatWide, formatJSON, formatYAML)
	cmd.Flags().Lookup("namespace").Usage = "The pod's namespace; objects that name none go here too"

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		notes := terminal.New(cmd.ErrOrStderr())
		defer notes.Done()
		c, config, err := source.load(cmd, notes, "")
		if err != nil {
			return err
		}
		pod, err := findPod(c, source.fullName(c, args[0]))
		if err != nil {
			return err
		}
		notes.Progress("Planning %s…", terminal.Count(len(c.Batch.Pods), "pod"))
		explanation, err := explain(cmd.Context(), c, config, pod)
		if err != nil {
			return err
		}
		notes.Done()
		if err := write(cmd.OutOrStdout(), output.value, explanation); err != nil || explanation.Node != "" {
			return err
		}
		return errNegative
	}
	return cmd
}

func explain(ctx context.Context, c *cluster.Cluster, config *offline.Config, pod *v1.Pod) (*report.Explanation, error) {
	if pod.Spec.NodeName != "" {
		return report.ExplainBound(pod), nil
	}
	planned, err := offline.Plan(ctx, c, config)
	if err != nil {
		return nil, err
	}
	var evidence report.Evidence
	if evidence.Before, evidence.After, err = offline.Filter(ctx, c, config, pod, planned.Placements); err != nil {
		return nil, err
	}
	if len(c.Batch.Expected) > 0 {
		unexpecting := *c
		unexpecting.Batch.Expected = nil
		if evidence.Unexpecting, err = offline.Plan(ctx, &unexpecting, config); err != nil {
			return nil, err
		}
	}
	if len(c.Running) > 0 && slices.ContainsFunc(planned.Unplaced, func(u offline.Unplaced) bool { return u.Pod == pod }) {
		const few = 8
		found, err := offline.Rebalance(ctx, c, config, offline.Aim{MaxMoves: few, Only: pod})
		if err != nil {
			return nil, err
		}
		evidence.Moves = found.Moves
	}
	return report.New(c, planned, config.Planner.Resource).Explain(pod, evidence), nil
}

// fullName returns the namespace/name that the user means. Without --namespace,
// a bare name that only one namespace has needs no more.
func (s *source) fullName(c *cluster.Cluster, given string) string {
	pods := c.Pods()
	has := func(name string) bool {
		return slices.ContainsFunc(pods, func(pod *v1.Pod) bool { return cluster.Name(pod) == name })
	}
	if kind, name, ok := strings.Cut(given, "/"); ok {
		if has(given) || kind != "pod" && kind != "pods" {
			return given
		}
		given = name
	}
	namespace := cmp.Or(*s.kubectl.Namespace, v1.NamespaceDefault)
	if s.live {
		namespace = s.contextNamespace()
	}
	namesakes := slices.DeleteFunc(pods, func(pod *v1.Pod) bool { return pod.Name != given })
	if len(namesakes) == 1 && *s.kubectl.Namespace == "" {
		namespace = namesakes[0].Namespace
	}
	return namespace + "/" + given
}

func findPod(c *cluster.Cluster, name string) (*v1.Pod, error) {
	if why, ok := c.Ignored[name]; ok {
		return nil, fmt.Errorf("pod %s %s", name, why)
	}
	var names, similar []string
	_, bare, _ := strings.Cut(name, "/")
	for _, pod := range c.Pods() {
		if cluster.Name(pod) == name {
			return pod, nil
		}
		if names = append(names, cluster.Name(pod)); strings.HasPrefix(pod.Name, bare) {
			similar = append(similar, cluster.Name(pod))
		}
	}
	if meant := cmp.Or(terminal.Some(similar, 3), document.Closest(name, names)); meant != "" {
		return nil, fmt.Errorf("pod %s is not in the input; there is %s", name, meant)
	}
	return nil, fmt.Errorf("pod %s is not in the input", name)
}
