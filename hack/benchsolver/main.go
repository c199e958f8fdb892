// Benchsolver compares the solver with each of the paper's algorithms, a greedy
// placement and the HiGHS integer-programming solver, and prints Markdown tables.
// With -stages it measures what each stage of the solver adds instead.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"time"
)

type config struct {
	instances, highs, optima, hurink string
	seeds                            int
	timeout                          time.Duration
	stages, timed, manySizes         bool
}

func main() {
	var c config
	flag.StringVar(&c.instances, "instances", "", "folder of instances, one JSON file each; without it, 49 of two sizes are generated")
	flag.IntVar(&c.seeds, "seeds", 1, "generate the instances at this many seeds")
	flag.BoolVar(&c.manySizes, "many-sizes", false, "generate 8 large instances of many sizes instead")
	flag.StringVar(&c.hurink, "hurink", "", hurinkHelp)
	flag.StringVar(&c.highs, "highs", "", "Python script that takes INSTANCE SECONDS and prints HiGHS's makespan and seconds as JSON")
	flag.StringVar(&c.optima, "optima", "", "CSV with the columns name and best: makespans that are known to be possible")
	flag.DurationVar(&c.timeout, "timeout", 2*time.Second, "the solver's timeout")
	flag.BoolVar(&c.stages, "stages", false, "run the solver without each of its stages in turn, with no timeout and no peer")
	flag.BoolVar(&c.timed, "timed", false, "with -stages, end each run by -timeout, for instances too large to finish")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, c, os.Stdout, os.Stderr)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "benchsolver:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, c config, out, progress io.Writer) error {
	if c.stages && c.manySizes && !c.timed {
		return errors.New("-stages with -many-sizes needs -timed: without a timeout, those instances take too long")
	}
	if c.instances != "" && (c.hurink != "" || c.manySizes) {
		return errors.New("-hurink and -many-sizes go with generated instances, not with -instances")
	}
	known, err := readOptima(c.optima)
	if err != nil {
		return err
	}
	if c.instances == "" {
		if c.instances, err = os.MkdirTemp("", "benchsolver"); err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(c.instances) }()
		if err := generate(c, known); err != nil {
			return err
		}
	}
	files, err := instanceFiles(c.instances)
	if err != nil {
		return err
	}
	compare := comparePeers
	if c.stages {
		compare = compareStages
	}
	markdown, err := compare(ctx, c, corpus{files, known, progress})
	if err != nil {
		return err
	}
	_, err = io.WriteString(out, markdown)
	return err
}

// corpus is the instances' files, and the known makespans by name.
type corpus struct {
	files    []string
	known    map[string]int64
	progress io.Writer
}

func (c corpus) each(visit func(file string, known int64) error) error {
	for i, file := range c.files {
		_, _ = fmt.Fprintf(c.progress, "%d/%d %q\n", i+1, len(c.files), file)
		if err := visit(file, c.known[nameOf(file)]); err != nil {
			return fmt.Errorf("%q: %w", file, err)
		}
	}
	return nil
}

func comparePeers(ctx context.Context, c config, instances corpus) (string, error) {
	r := report{timeout: c.timeout, withoutHiGHS: whyNoHiGHS(ctx, c.highs)}
	if r.withoutHiGHS != "" {
		c.highs = ""
	}
	err := instances.each(func(file string, known int64) error {
		row, err := measure(ctx, c, file)
		row.known = known
		r.rows = append(r.rows, row)
		return err
	})
	if err != nil {
		return "", err
	}
	return r.markdown(), nil
}

func compareStages(ctx context.Context, c config, instances corpus) (string, error) {
	var rows []stageRow
	var limit time.Duration
	if c.timed {
		limit = c.timeout
	}
	err := instances.each(func(file string, known int64) error {
		row, err := measureStages(ctx, file, known, limit)
		rows = append(rows, row)
		return err
	})
	if err != nil {
		return "", err
	}
	return stagesMarkdown(rows), nil
}
