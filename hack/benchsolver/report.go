package main

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/makespan-scheduler/makespan/pkg/solver"
)

// large is the number of machines from which speed is compared.
const large = 300

type report struct {
	rows    []row
	timeout time.Duration
	// withoutHiGHS says why the peer did not run, if it did not.
	withoutHiGHS string
}

func (r report) columns() []string {
	columns := []string{string(solver.Auto), string(solver.Descent), string(solver.Lazy), string(solver.LST), string(solver.Matching), greedyColumn}
	if r.withoutHiGHS == "" {
		columns = append(columns, highsColumn, highsTenColumn)
	}
	return columns
}

func (r report) markdown() string {
	lines := []string{"### Instances", "", "Each cell is a makespan and its seconds. The bound is auto's, and is verified.", ""}
	lines = append(lines, r.instanceTable()...)
	lines = append(lines, "", "### Summary", "",
		fmt.Sprintf("The time limit is %v. The reference is the lowest makespan that any method found or the file of optima gives.", r.timeout),
		"Gaps are to the reference, over the instances that a method answered.", "")
	lines = append(lines, r.summaryTable()...)
	lines = append(lines, "", r.bounds(), r.papersCase(), r.race(), r.growth(), "")
	return strings.Join(lines, "\n")
}

func tableRow(cells ...string) string { return "| " + strings.Join(cells, " | ") + " |" }

func tableHead(cells ...string) []string {
	return []string{tableRow(cells...), "|---" + strings.Repeat("|--:", len(cells)-1) + "|"}
}

var markup = regexp.MustCompile(`[^\pL\pN .-]`)

// plain keeps a file's name from being read as Markdown, or as commands to a terminal.
func plain(name string) string {
	return markup.ReplaceAllStringFunc(name, func(char string) string { return fmt.Sprintf("&#%d;", []rune(char)[0]) })
}

func (r report) instanceTable() []string {
	lines := tableHead(append([]string{"Instance", "Bound", "Reference"}, r.columns()...)...)
	for _, row := range r.rows {
		cells := []string{plain(row.name), strconv.FormatInt(row.bound, 10), strconv.FormatInt(row.reference(), 10)}
		for _, column := range r.columns() {
			switch res, applies := row.results[column]; {
			case !applies:
				cells = append(cells, "n/a")
			case res.makespan == 0:
				cells = append(cells, fmt.Sprintf("none (%.3f)", res.seconds))
			default:
				cells = append(cells, fmt.Sprintf("%d (%.3f)", res.makespan, res.seconds))
			}
		}
		lines = append(lines, tableRow(cells...))
	}
	return lines
}

func (r report) summaryTable() []string {
	lines := tableHead("Method", "Answered", "At the reference", "Mean gap", "Worst gap", "Seconds in all", "Slowest")
	for _, column := range r.columns() {
		var ran, answered, reached int
		var gaps, worst, seconds, slowest float64
		for _, row := range r.rows {
			res, applies := row.results[column]
			if !applies {
				continue
			}
			ran, seconds, slowest = ran+1, seconds+res.seconds, max(slowest, res.seconds)
			if res.makespan == 0 {
				continue
			}
			gap := gapPercent(res.makespan, row.reference())
			answered, gaps, worst = answered+1, gaps+gap, max(worst, gap)
			if gap == 0 {
				reached++
			}
		}
		mean, highest := "n/a", "n/a"
		if answered > 0 {
			mean, highest = fmt.Sprintf("%.2f%%", gaps/float64(answered)), fmt.Sprintf("%.2f%%", worst)
		}
		lines = append(lines, tableRow(column, fmt.Sprintf("%d of %d", answered, ran), share(reached, ran),
			mean, highest, fmt.Sprintf("%.2f", seconds), fmt.Sprintf("%.3f", slowest)))
	}
	return lines
}

func gapPercent(makespan, reference int64) float64 {
	return 100 * float64(makespan-reference) / float64(max(reference, 1))
}

// papersCase compares the local search with and without its slack, where its theorem applies.
func (r report) papersCase() string {
	var cases int
	var descent, lazy float64
	for _, row := range r.rows {
		if row.reference() < 2*row.big {
			cases++
			descent += gapPercent(row.results[string(solver.Descent)].makespan, row.reference())
			lazy += gapPercent(row.results[string(solver.Lazy)].makespan, row.reference())
		}
	}
	if cases == 0 {
		return "- No instance has two sizes and a reference below two big jobs."
	}
	return fmt.Sprintf("- With two sizes and a reference below two big jobs (instances: %d), the mean gap is %.2f%% for descent and %.2f%% for lazy.",
		cases, descent/float64(cases), lazy/float64(cases))
}

func share(some, all int) string {
	if all == 0 {
		return "n/a"
	}
	return fmt.Sprintf("%d of %d (%.0f%%)", some, all, 100*float64(some)/float64(all))
}

func (r report) bounds() string {
	var proved, above, improved, listed int
	for _, row := range r.rows {
		makespan := row.results[string(solver.Auto)].makespan
		proved += count(row.bound == makespan)
		above += count(row.bound > row.reference())
		listed += count(row.known > 0)
		improved += count(makespan < row.known)
	}
	line := fmt.Sprintf("- Auto proves its answer optimal on %s. Its bound is above the reference on %d.", share(proved, len(r.rows)), above)
	if listed > 0 {
		line += fmt.Sprintf(" Its makespan is below that in the file of optima on %d.", improved)
	}
	return line
}

func count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

func (r report) race() string {
	if r.withoutHiGHS != "" {
		return "- HiGHS is left out: " + r.withoutHiGHS + "."
	}
	var raced, lost int
	for _, row := range r.rows {
		if peer := row.results[highsTenColumn].makespan; row.machines >= large {
			raced++
			lost += count(peer > 0 && peer < row.results[string(solver.Auto)].makespan)
		}
	}
	return fmt.Sprintf("- Instances of %d machines or more on which HiGHS, given ten times auto's seconds, does better: %s.", large, share(lost, raced))
}

// growth compares lazy's time on instances whose names differ only in a tenfold number of machines.
func (r report) growth() string {
	lazy := map[string]float64{}
	for _, row := range r.rows {
		lazy[row.name] = row.results[string(solver.Lazy)].seconds
	}
	var pairs int
	var before, after, worst float64
	var worstName string
	for _, row := range r.rows {
		larger := strings.Replace(row.name, strconv.Itoa(row.machines), strconv.Itoa(10*row.machines), 1)
		if row.machines < large || larger == row.name || lazy[row.name] == 0 || lazy[larger] == 0 {
			continue
		}
		pairs, before, after = pairs+1, before+lazy[row.name], after+lazy[larger]
		if ratio := lazy[larger] / lazy[row.name]; ratio > worst {
			worst, worstName = ratio, larger
		}
	}
	if pairs == 0 {
		return fmt.Sprintf("- Lazy's growth is not measured: that takes a pair of files like a-m%d.json and a-m%d.json.", large, 10*large)
	}
	return fmt.Sprintf("- With ten times the machines (pairs: %d), lazy takes %.1f times as long in all, and at most %.1f times (%s).",
		pairs, after/before, worst, plain(worstName))
}
