// Benchsolver compares the solver with each of the paper's algorithms, a greedy
// placement and the HiGHS integer-programming solver, and prints Markdown tables.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"time"
)

type config struct {
	instances, highs, optima string
	timeout                  time.Duration
}

func main() {
	var c config
	flag.StringVar(&c.instances, "instances", "", "folder of instances, one JSON file each; without it, a few are generated")
	flag.StringVar(&c.highs, "highs", "", "Python script that takes INSTANCE SECONDS and prints HiGHS's makespan and seconds as JSON")
	flag.StringVar(&c.optima, "optima", "", "CSV with the columns name and best: makespans that are known to be possible")
	flag.DurationVar(&c.timeout, "timeout", 2*time.Second, "the solver's timeout")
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
	known, err := readOptima(c.optima)
	if err != nil {
		return err
	}
	if c.instances == "" {
		if c.instances, err = os.MkdirTemp("", "benchsolver"); err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(c.instances) }()
		if err := generate(c.instances); err != nil {
			return err
		}
	}
	files, err := instanceFiles(c.instances)
	if err != nil {
		return err
	}
	r := report{timeout: c.timeout, withoutHiGHS: whyNoHiGHS(ctx, c.highs)}
	if r.withoutHiGHS != "" {
		c.highs = ""
	}
	for i, file := range files {
		_, _ = fmt.Fprintf(progress, "%d/%d %q\n", i+1, len(files), file)
		row, err := measure(ctx, c, file)
		if err != nil {
			return fmt.Errorf("%q: %w", file, err)
		}
		row.known = known[row.name]
		r.rows = append(r.rows, row)
	}
	_, err = io.WriteString(out, r.markdown())
	return err
}
