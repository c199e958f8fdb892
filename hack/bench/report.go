package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/makespan-scheduler/makespan/hack/internal/trial"
)

// report is what -json saves. Each command fills in its own part.
type report struct {
	Machine     string            `json:"machine"`
	Comparisons []comparison      `json:"comparisons,omitempty"`
	Soaks       []soakResult      `json:"soaks,omitempty"`
	History     *historyResult    `json:"history,omitempty"`
	Plans       []planResult      `json:"plans,omitempty"`
	Harms       []harmResult      `json:"harms,omitempty"`
	Stages      [][]stageResult   `json:"stages,omitempty"`
	Rebalances  []rebalanceResult `json:"rebalances,omitempty"`

	path string
}

// comparison is one input under one set of conditions. Makespan's result is first.
// A scheduler that ran several times has several results.
type comparison struct {
	Input    string         `json:"input"`
	Nodes    int            `json:"nodes"`
	Pods     int            `json:"pods"`
	Settings trial.Settings `json:"settings"`
	Results  []trial.Result `json:"results"`
}

// schedulers are in the order of their first runs.
func (c comparison) schedulers() (names []string) {
	for _, r := range c.Results {
		if !slices.Contains(names, r.Scheduler) {
			names = append(names, r.Scheduler)
		}
	}
	return names
}

func (c comparison) runsOf(scheduler string) []trial.Result {
	return slices.DeleteFunc(slices.Clone(c.Results), func(r trial.Result) bool { return r.Scheduler != scheduler })
}

func readReport(path string) (*report, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	saved := &report{}
	if err := json.Unmarshal(data, saved); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return saved, nil
}

// newReport adds the -json flag.
func newReport(flags *flag.FlagSet) *report {
	r := &report{Machine: machine()}
	flags.StringVar(&r.path, "json", "", "also save the results in this `file`")
	return r
}

// begin prints the heading, and finds an unwritable file before any work is done.
func (r *report) begin() error {
	if r.path != "" {
		file, err := os.OpenFile(r.path, os.O_WRONLY|os.O_CREATE, 0o644)
		if err != nil {
			return err
		}
		if err := file.Close(); err != nil {
			return err
		}
	}
	fmt.Printf("Measured on %s.\n", r.Machine)
	return nil
}

func (r *report) save() error {
	if r.path == "" {
		return nil
	}
	data, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(r.path, append(data, '\n'), 0o644)
}

func machine() string {
	cores := fmt.Sprint(runtime.NumCPU(), " cores")
	info, _ := os.ReadFile("/proc/cpuinfo") // Without it the model goes unnamed.
	for line := range strings.Lines(string(info)) {
		if key, model, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			cores += " of " + strings.TrimSpace(model)
			break
		}
	}
	return fmt.Sprintf("%s, %s/%s, %s", cores, runtime.GOOS, runtime.GOARCH, runtime.Version())
}

// writeTable writes a Markdown table whose first row is the header. Its columns
// line up in a terminal too; all but the first are aligned right.
func writeTable(w io.Writer, rows [][]string) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], len([]rune(cell)))
		}
	}
	fmt.Fprintln(w)
	for n, row := range rows {
		fmt.Fprintf(w, "| %-*s |", widths[0], row[0])
		for i, cell := range row[1:] {
			fmt.Fprintf(w, " %*s |", widths[i+1], cell)
		}
		if n == 0 {
			fmt.Fprintf(w, "\n|%s|", strings.Repeat("-", widths[0]+2))
			for _, width := range widths[1:] {
				fmt.Fprintf(w, "%s:|", strings.Repeat("-", width+1))
			}
		}
		fmt.Fprintln(w)
	}
}

func seconds(value float64) string {
	switch {
	case value < 1:
		return fmt.Sprintf("%.3f s", value)
	case value < 10:
		return fmt.Sprintf("%.2f s", value)
	default:
		return fmt.Sprintf("%.1f s", value)
	}
}

func mebibytes[T int64 | float64](bytes T) string {
	return fmt.Sprintf("%.0f MiB", float64(bytes)/(1<<20))
}

func ratio(value, base float64) string {
	if base == 0 {
		return "n/a"
	}
	if value < base/10 {
		return fmt.Sprintf("%.3f×", value/base)
	}
	return fmt.Sprintf("%.2f×", value/base)
}

func code(name string) string { return "`" + name + "`" }

// ifFirst blanks a cell that would repeat the one above.
func ifFirst(row int, cell string) string {
	if row > 0 {
		return ""
	}
	return cell
}
