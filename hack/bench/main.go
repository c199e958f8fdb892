// Bench measures Makespan beside the unmodified kube-scheduler, each on a
// sandbox of its own. `make bench ARGS=help` lists the benchmarks.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/makespan-scheduler/makespan/hack/internal/scenario"
)

const usage = `Usage: make bench ARGS='COMMAND [flags] [INPUT...]'

Commands (each takes -help):
  compare    schedule each input with Makespan and with kube-scheduler's profiles (the default)
  lone       the wait of one pod at a time on a large cluster
  backlog    the wait of one pod at a time while 1,200 pods are unschedulable
  rollout    the time and the evenness of a rolling update
  soak       steady arrivals and deletions, with heap and goroutines over time
  history    a long random history beside the default scheduler, checked whenever it settles
  plan       time and memory of kubectl-makespan plan on two inputs, as a ratio
  harm       what plan --compare does to everyday services, under each scheduler
  stages     what each stage of the planner adds
  rebalance  moves, bound and time of kubectl-makespan rebalance
  figures    measure what the docs show, and write their tables and the plot
  plot       draw an SVG from results that compare saved
  generate   print a generated input as a v1 List

An INPUT is a file of nodes and pods, or one of the following.

%s
Tables go to standard output in Markdown, and progress to standard error.

Examples:
  make bench
  make bench INPUT=cluster.json
  make bench ARGS='compare -json start.json scale'
  make bench ARGS='compare -arrival order -rate 20 -peers default pools'
  make bench ARGS='compare -arrival jobs,jobs-in-turn -controller-qps 100 -peers default pools'
  make bench ARGS='compare -peers none -makespan-args "{maxWait: 1s}" locality'
  make bench ARGS='compare -peers default affinities:2000'
  make bench ARGS='lone scale'
  make bench ARGS='compare -arrival start -peers default,floor scale openb:traces/openb'
  make bench ARGS='rebalance -peak 75 upgraded upgraded:1200'
  make bench ARGS='soak -duration 10m'
  make bench ARGS='history -seed 2 -pods 10000'
  make bench ARGS='plan scale scale:50000'
  make bench ARGS='plot -o plot.svg start.json'
`

var commands = map[string]func(context.Context, []string) error{
	"compare":   compare,
	"lone":      lone,
	"backlog":   backlog,
	"rollout":   rollout,
	"soak":      soak,
	"history":   playHistory,
	"plan":      plan,
	"harm":      harm,
	"stages":    stages,
	"rebalance": rebalance,
	"figures":   writeFigures,
	"plot":      plot,
	"generate":  generate,
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Args[1:])
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string) error {
	if len(args) == 0 || args[0] == "help" || args[0] == "-help" || args[0] == "--help" || args[0] == "-h" {
		fmt.Printf(usage, scenario.Catalog())
		return nil
	}
	command, ok := commands[args[0]]
	if !ok {
		return fmt.Errorf("no command is named %q; see make bench ARGS=help", args[0])
	}
	return command(ctx, args[1:])
}

// newFlags returns a command's flag set, which exits on -help or a bad flag.
func newFlags(synopsis, description string) *flag.FlagSet {
	flags := flag.NewFlagSet(synopsis, flag.ExitOnError)
	flags.Usage = func() {
		fmt.Fprintf(flags.Output(), "Usage: make bench ARGS='%s'\n\n%s\n\n", synopsis, description)
		flags.PrintDefaults()
	}
	return flags
}

// parse reads flags wherever they stand, and returns the other arguments, or
// the defaults if there are none.
func parse(flags *flag.FlagSet, args []string, defaults ...string) []string {
	var others []string
	for {
		_ = flags.Parse(args) // It exits on an error.
		if flags.NArg() == 0 {
			break
		}
		others, args = append(others, flags.Arg(0)), flags.Args()[1:]
	}
	if len(others) == 0 {
		return defaults
	}
	return others
}

func progress(format string, args ...any) { fmt.Fprintf(os.Stderr, format+"\n", args...) }

func generate(_ context.Context, args []string) error {
	names := parse(newFlags("generate INPUT", "Prints one of these as a v1 List:\n"+scenario.Catalog()), args)
	if len(names) != 1 {
		return errors.New("generate takes one scenario's name")
	}
	s, err := scenario.Generate(names[0])
	if err != nil {
		return err
	}
	return s.WriteList(os.Stdout)
}
