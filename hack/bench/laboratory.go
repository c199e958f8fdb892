package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/makespan-scheduler/makespan/hack/internal/scenario"
	"github.com/makespan-scheduler/makespan/hack/internal/trial"
)

// laboratory runs the other commands for figures, and keeps their reports. Each gets a
// process of its own, so that one's memory does not count towards the next's.
type laboratory struct {
	ctx              context.Context
	dir              string
	runs, peerRuns   int
	again, more      bool
	openb, bytedance string
	// tried has the error, or nil, of each run of this process, by its file.
	tried map[string]error
	// err is set by a run that fails, whose report is then missing.
	err error
}

func newLaboratory(ctx context.Context, flags *flag.FlagSet) *laboratory {
	l := &laboratory{ctx: ctx, tried: map[string]error{}}
	flags.StringVar(&l.dir, "dir", "bin/figures", "the `folder` of saved runs")
	flags.IntVar(&l.runs, "runs", 3, "how many runs to take the median of, where timing matters")
	flags.IntVar(&l.peerRuns, "peer-runs", 1, "how many of those runs kube-scheduler takes part in")
	flags.BoolVar(&l.again, "again", false, "measure again what is saved")
	flags.BoolVar(&l.more, "more", false, "add slow rows that tell less")
	flags.StringVar(&l.openb, "openb", "", "the `folder` of Alibaba's trace")
	flags.StringVar(&l.bytedance, "bytedance", "", "ByteDance's `M3.json`")
	return l
}

// open finds mistakes before any work is done.
func (l *laboratory) open() error {
	if l.runs < 1 || l.peerRuns < 1 {
		return errors.New("-runs and -peer-runs must be at least 1")
	}
	for _, trace := range []string{"openb", "bytedance"} {
		if path := l.pathOf(trace); path != "" {
			if _, err := scenario.Generate(trace + ":" + path); err != nil {
				return err
			}
		}
	}
	return os.MkdirAll(l.dir, 0o755)
}

func (l *laboratory) pathOf(trace string) string {
	return map[string]string{"openb": l.openb, "fragmented": l.openb, "bytedance": l.bytedance, "production": l.bytedance}[trace]
}

var separators = regexp.MustCompile(`[^[:alnum:]]+`)

// measure returns the report of a command's numbered run, or nil if it fails or lacks its trace.
// A trace is named without its path.
func (l *laboratory) measure(run int, args ...string) *report {
	file := filepath.Join(l.dir, fmt.Sprintf("%s.%d.json", separators.ReplaceAllString(strings.Join(args, " "), "-"), run))
	_, err := os.Stat(file)
	if _, tried := l.tried[file]; !tried && (l.again || errors.Is(err, fs.ErrNotExist)) {
		args = slices.Clone(args)
		if i := slices.IndexFunc(args, scenario.IsTrace); i >= 0 {
			if l.pathOf(args[i]) == "" {
				progress("Left out for want of its trace: %s", strings.Join(args, " "))
				return nil
			}
			args[i] += ":" + l.pathOf(args[i])
		}
		l.tried[file] = l.run(file, args)
	}
	saved, err := readReport(file)
	if err = cmp.Or(l.tried[file], err); err != nil {
		l.err = err
		return nil
	}
	return saved
}

// run writes the file only once the command has succeeded.
func (l *laboratory) run(file string, args []string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	started, partial := time.Now(), file+".partial"
	cmd := exec.CommandContext(l.ctx, self, append(args, "-json", partial)...)
	cmd.Stdout, cmd.Stderr = os.Stderr, os.Stderr
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) } // It has a sandbox to remove.
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("bench %s: %w", strings.Join(args, " "), err)
	}
	progress("%.0f s for bench %s", time.Since(started).Seconds(), strings.Join(args, " "))
	return os.Rename(partial, file)
}

// repeat returns the reports of all timed runs, or none.
func (l *laboratory) repeat(args ...string) (runs []*report) {
	for run := 1; run <= l.runs; run++ {
		saved := l.measure(run, args...)
		if saved == nil {
			return nil
		}
		runs = append(runs, saved)
	}
	return runs
}

// match is a command that runs Makespan beside peers on a sandbox.
type match struct {
	args []string
	// timed asks for several runs, floor for that peer too, and alone for no kube-scheduler.
	timed, floor, alone bool
}

// play returns all runs of a match as one comparison, which has no results if a run is missing.
func (l *laboratory) play(m match) (all comparison) {
	for run := 1; run == 1 || m.timed && run <= l.runs; run++ {
		var peers []string
		if !m.alone && run <= l.peerRuns {
			peers = append(peers, trial.DefaultPeer)
		}
		if m.floor {
			peers = append(peers, trial.Floor)
		}
		saved := l.measure(run, slices.Concat(m.args, []string{"-peers", cmp.Or(strings.Join(peers, ","), "none")})...)
		if saved == nil {
			return comparison{}
		}
		earlier := all.Results
		all = saved.Comparisons[0]
		all.Results = slices.Concat(earlier, all.Results)
	}
	return all
}
