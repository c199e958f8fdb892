package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/hack/internal/scenario"
	"github.com/makespan-scheduler/makespan/hack/internal/trial"
)

const loneHelp = `Measures what batching costs a pod that arrives alone. Pods taken evenly from the input
are created one at a time, each once the one before is bound. The cycle is the scheduler's
own mean time to choose a node, which for Makespan includes planning.`

const backlogHelp = `Times 40 pods that arrive alone while six pods for each node are unschedulable. Once a
second a running pod goes, which wakes those but frees too little for them.`

const rolloutHelp = `Times a rolling update of two replicas for each node, with a surge of one and none
unavailable. Pods are ready as soon as they are bound, and the controllers are not held back.`

const (
	lonePods = 20
	// unhinderedQPS is more than a controller can use.
	unhinderedQPS = 5000
)

var (
	loneSettings    = trial.Settings{Arrival: trial.Alone}
	backlogSettings = trial.Settings{Arrival: trial.BehindBacklog}
	rolloutSettings = trial.Settings{Arrival: trial.Rollout, ControllerQPS: unhinderedQPS}
)

func lone(ctx context.Context, args []string) error {
	flags := newFlags("lone [flags] [INPUT]", loneHelp)
	count := flags.Int("pods", lonePods, "how many pods to time")
	return timeWaits(ctx, flags, args, "scale", loneSettings, count, medianWait, worstWait, meanCycle)
}

func backlog(ctx context.Context, args []string) error {
	flags := newFlags("backlog [flags] [backlog:NODES]", backlogHelp)
	return timeWaits(ctx, flags, args, "backlog", backlogSettings, nil, medianWait, worstWait, cpu)
}

func rollout(ctx context.Context, args []string) error {
	flags := newFlags("rollout [flags] [rollout:NODES]", rolloutHelp)
	return timeWaits(ctx, flags, args, "rollout", rolloutSettings, nil, rolloutTime, medianWait, mostOnNode, mostInAZone)
}

// timeWaits runs one input, or count of its pods if that is not nil, and prints the columns.
func timeWaits(ctx context.Context, flags *flag.FlagSet, args []string, input string, settings trial.Settings, count *int, columns ...column) error {
	out, c := newReport(flags), newContest(flags, trial.DefaultPeer)
	inputs := parse(flags, args, input)
	if len(inputs) != 1 || count != nil && *count < 1 {
		return errors.New("this command takes one input, and at least one pod")
	}
	c.settings.Arrival, c.settings.ControllerQPS = settings.Arrival, settings.ControllerQPS
	contenders, err := c.contenders()
	if err != nil {
		return err
	}
	s, err := scenario.Load(inputs[0], os.Stderr)
	if err != nil {
		return err
	}
	if count != nil {
		s.Pending = takeEvenly(s.Pending, *count)
	}
	if err := out.begin(); err != nil {
		return err
	}
	result, err := out.addComparison(ctx, s, contenders, c.settings)
	if err != nil {
		return err
	}
	result.writeHeading(os.Stdout)
	rows := [][]string{append([]string{"Scheduler", "Placed"}, titles(columns)...)}
	for _, r := range result.Results {
		rows = append(rows, append([]string{r.Scheduler, fmt.Sprint(r.Placed)}, cells(columns, r)...))
	}
	writeTable(os.Stdout, rows)
	return nil
}

func takeEvenly(pods []*v1.Pod, count int) []*v1.Pod {
	taken := make([]*v1.Pod, min(count, len(pods)))
	for i := range taken {
		taken[i] = pods[i*len(pods)/len(taken)]
	}
	return taken
}
