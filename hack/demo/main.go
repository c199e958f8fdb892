// Demo schedules the same pods twice on a real API server, with the unmodified
// kube-scheduler and with Makespan, and prints the outcomes side by side.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"golang.org/x/sync/errgroup"
	"golang.org/x/term"

	"github.com/makespan-scheduler/makespan/hack/internal/scenario"
	"github.com/makespan-scheduler/makespan/hack/internal/trial"
)

type example struct {
	title, input string
	arrival      trial.Arrival
	// args are MakespanArgs.
	args string
}

var examples = []example{
	{"Stranded pods", "gpus:9", trial.Burst, ""},
	{"Hot nodes", "shards:9", trial.Burst, ""},
	{"Jobs, whose pods do not exist yet", "queue:9", trial.JobsTogether, ""},
	{"An everyday namespace", "everyday:9", trial.Deployments, ""},
	{"Big pods that come late, with rebalancing on", "gpus:9", trial.DeploymentsAlone, "rebalance: {makeRoom: true, minPodAge: 0s}"},
}

func main() {
	input := flag.String("input", "", "a `file` of nodes and pods to schedule in place of the examples")
	arrival := flag.String("arrival", string(trial.Burst), fmt.Sprint("how the pods of -input arrive, one of ", trial.Arrivals))
	flag.Parse()
	if flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	chosen := examples
	if *input != "" {
		chosen = []example{{input: *input, arrival: trial.Arrival(*arrival)}}
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, chosen)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "demo:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, chosen []example) error {
	page := page{out: os.Stdout, color: term.IsTerminal(int(os.Stdout.Fd())) && os.Getenv("NO_COLOR") == ""}
	for _, e := range chosen {
		settings := trial.Settings{Arrival: e.arrival, MakespanArgs: e.args}
		if err := settings.Validate(); err != nil {
			return err
		}
		s, err := scenario.Load(e.input, os.Stderr)
		if err != nil {
			return err
		}
		page.heading(cmp.Or(e.title, s.Name), s, settings)
		theirs, ours, err := runBoth(ctx, s, settings)
		if err != nil {
			return err
		}
		page.outcomes(s, theirs, ours)
	}
	return nil
}

// runBoth runs the two at once, which is fair since the demo shows no times.
func runBoth(ctx context.Context, s *scenario.Scenario, settings trial.Settings) (theirs, ours trial.Result, err error) {
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() (err error) {
		theirs, err = trial.Run(ctx, s, trial.DefaultPeer, settings)
		return err
	})
	group.Go(func() (err error) {
		ours, err = trial.Run(ctx, s, trial.Makespan, settings)
		return err
	})
	err = group.Wait()
	return theirs, ours, err
}
