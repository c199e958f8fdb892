package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/makespan-scheduler/makespan/hack/internal/scenario"
	"github.com/makespan-scheduler/makespan/hack/internal/trial"
	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const compareHelp = `Schedules each input with Makespan and then with each peer, on a fresh sandbox every time.

Peers are the unmodified kube-scheduler with these profiles:
  default          the default profile
  most-allocated   NodeResourcesFit scoring with MostAllocated
  batching         PodTopologySpread with defaultingType: List, which turns on upstream's batching
The peer floor is no scheduler: with -arrival start, it posts the bindings that Makespan chose,
64 at a time, and nothing else.

Arrival modes:
  start          pods exist before the scheduler is launched; times count from the launch
  order          pods are created one after another, at -rate if that is set
  burst          pods are created in order while the scheduler is paused; times count from its resuming
  alone          each pod is created once the one before is bound or refused
  jobs           one Job for each shape of pod, all submitted together
  jobs-in-turn   each Job is submitted once the pods of the one before exist
  jobs-alone     each Job is submitted once the pods of the one before are bound or refused
  deployments    one Deployment for each shape of pod, all submitted together

Waits cover the placed pods. CPU and peak memory cover the scheduler's process from its
launch until it is idle. A run ends when every pod is bound or refused and the scheduler
has nothing queued, held or in flight.`

// contest holds the flags of the commands that run Makespan beside peers.
type contest struct {
	settings trial.Settings
	peers    string
}

func newContest(flags *flag.FlagSet, peers ...string) *contest {
	c := &contest{}
	flags.StringVar(&c.peers, "peers", strings.Join(peers, ","), "`list` of peers from "+strings.Join(trial.Peers, ", ")+", "+trial.Floor+"; or none")
	flags.IntVar(&c.settings.QPS, "qps", testbed.DefaultQPS, "every scheduler's requests a second")
	flags.StringVar(&c.settings.MakespanArgs, "makespan-args", "", "MakespanArgs as a `YAML` object, such as \"{maxWait: 1s}\"")
	return c
}

// contenders returns Makespan and then the peers.
func (c *contest) contenders() ([]string, error) {
	contenders := []string{trial.Makespan}
	if c.peers != "none" {
		contenders = append(contenders, strings.Split(c.peers, ",")...)
	}
	for _, contender := range contenders {
		if contender == trial.Floor {
			if c.settings.Arrival != trial.AtStart {
				return nil, fmt.Errorf("the peer %s needs -arrival %s", trial.Floor, trial.AtStart)
			}
		} else if _, err := c.settings.SchedulerOptions(contender); err != nil {
			return nil, err
		}
	}
	return contenders, nil
}

func compare(ctx context.Context, args []string) error {
	flags := newFlags("compare [flags] [INPUT...]", compareHelp)
	out, c := newReport(flags), newContest(flags, trial.Peers...)
	arrivals := flags.String("arrival", string(trial.InOrder), "`list` of arrival modes")
	flags.Float64Var(&c.settings.Rate, "rate", 0, "pods a second for -arrival order (default: as fast as possible)")
	flags.Float64Var(&c.settings.ControllerQPS, "controller-qps", 20, "the Job controller's requests a second")
	inputs := parse(flags, args, "pools", "locality", "zones")

	var contenders []string
	var err error
	var conditions []trial.Settings
	for arrival := range strings.SplitSeq(*arrivals, ",") {
		c.settings.Arrival = trial.Arrival(arrival)
		if err := c.settings.Validate(); err != nil {
			return err
		}
		if contenders, err = c.contenders(); err != nil {
			return err
		}
		conditions = append(conditions, c.settings)
	}
	scenarios := make([]*scenario.Scenario, len(inputs))
	for i, input := range inputs {
		if scenarios[i], err = scenario.Load(input, os.Stderr); err != nil {
			return err
		}
	}
	if err := out.begin(); err != nil {
		return err
	}
	for _, s := range scenarios {
		for _, settings := range conditions {
			result, err := out.addComparison(ctx, s, contenders, settings)
			if err != nil {
				return err
			}
			result.write(os.Stdout)
		}
	}
	return nil
}

// addComparison runs the contenders one after another, so that none slows another, and saves the report.
func (r *report) addComparison(ctx context.Context, s *scenario.Scenario, contenders []string, settings trial.Settings) (comparison, error) {
	c := comparison{Input: s.Name, Nodes: len(s.Nodes), Pods: len(s.Pending), Settings: settings}
	for _, contender := range contenders {
		started := time.Now()
		result, err := c.run(ctx, s, contender)
		if err != nil {
			return c, err
		}
		progress("%s, %s: %s placed %d; the run took %.0f s", s.Name, settings.Arrival, contender, result.Placed, time.Since(started).Seconds())
		c.Results = append(c.Results, result)
	}
	r.Comparisons = append(r.Comparisons, c)
	return c, r.save()
}

// run needs Makespan's result to be there before the floor's turn.
func (c comparison) run(ctx context.Context, s *scenario.Scenario, contender string) (trial.Result, error) {
	if contender == trial.Floor {
		return trial.RunFloor(ctx, s, c.Results[0])
	}
	return trial.Run(ctx, s, contender, c.Settings)
}

func (c comparison) writeHeading(w io.Writer) {
	fmt.Fprintf(w, "\n### `%s`\n\n%d nodes and %d pods %s. Schedulers at %d QPS.", c.Input, c.Nodes, c.Pods, c.Settings.Describe(), c.Settings.QPS)
	if c.Settings.MakespanArgs != "" {
		fmt.Fprintf(w, " MakespanArgs: `%s`.", c.Settings.MakespanArgs)
	}
	fmt.Fprintln(w)
}

func (c comparison) write(w io.Writer) {
	c.writeHeading(w)
	rows := [][]string{{"Scheduler", "Placed", "Unplaced", "Peak", "Last bind", "Median wait", "p99 wait", "CPU", "Memory"}}
	for _, r := range c.Results {
		rows = append(rows, []string{
			r.Scheduler, fmt.Sprint(r.Placed), fmt.Sprint(r.Unplaced), fmt.Sprintf("%.3f", r.Peak),
			seconds(r.LastBind), seconds(r.MedianWait), seconds(r.P99Wait), ifScheduler(r, seconds(r.CPU)), ifScheduler(r, mebibytes(r.PeakMemory)),
		})
	}
	ours := c.Results[0]
	for _, peer := range c.Results[1:] {
		rows = append(rows, []string{
			ours.Scheduler + " ÷ " + peer.Scheduler, "", "", ratio(ours.Peak, peer.Peak),
			ratio(ours.LastBind, peer.LastBind), ratio(ours.MedianWait, peer.MedianWait), ratio(ours.P99Wait, peer.P99Wait),
			ifScheduler(peer, ratio(ours.CPU, peer.CPU)), ifScheduler(peer, ratio(float64(ours.PeakMemory), float64(peer.PeakMemory))),
		})
	}
	writeTable(w, rows)
	fmt.Fprintln(w)
	for _, r := range c.Results {
		if c.Settings.Rate > 0 && r.SteadyWait > 0 {
			fmt.Fprintf(w, "- %s: median wait after the first window %s.\n", r.Scheduler, seconds(r.SteadyWait))
		}
		writeNotes(w, r)
	}
}

// ifScheduler blanks a cell for the floor, which has no process of its own.
func ifScheduler(r trial.Result, cell string) string {
	if r.Scheduler == trial.Floor {
		return ""
	}
	return cell
}

// writeNotes lists what the table has no column for.
func writeNotes(w io.Writer, r trial.Result) {
	if p := r.Planning; p != nil {
		fmt.Fprintf(w, "- %s: batches %d, planning %s, mean hold %s, first bind %s, repairs %d, fallbacks %d, pods ever Unschedulable %d.\n",
			r.Scheduler, p.Batches, seconds(p.Seconds), seconds(p.MeanHold), seconds(r.FirstBind), p.Repairs, p.Fallbacks, r.EverUnschedulable)
	}
	if p := r.Planning; p != nil && p.Moves+p.FailedMoves > 0 {
		fmt.Fprintf(w, "- %s moved %d pods, and %d moves failed.\n", r.Scheduler, p.Moves, p.FailedMoves)
	}
	if r.Events != (trial.Events{}) {
		fmt.Fprintf(w, "- %s: %d Scheduled and %d Planned events for %d pods.\n", r.Scheduler, r.Events.Scheduled, r.Events.Planned, r.Placed)
	}
	if r.Unsettled {
		fmt.Fprintf(w, "- **%s did not settle**, with %d pods neither bound nor Unschedulable.\n", r.Scheduler, r.Undecided)
	}
	if r.Preempted > 0 {
		fmt.Fprintf(w, "- %s preempted %d pods.\n", r.Scheduler, r.Preempted)
	}
	if len(r.Overcommitted) > 0 {
		fmt.Fprintf(w, "- **%s used overcommitted nodes**, such as %s.\n", r.Scheduler, r.Overcommitted[0])
	}
}
