package instance

import (
	"fmt"
	"slices"
	"strings"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
	"github.com/makespan-scheduler/makespan/pkg/solver"
)

const (
	// Up to this many machines get a line each.
	fewMachines = 12
	loadBands   = 10
	barWidth    = 30
)

// Verdict says how close a solution is proved to be to the optimum.
func Verdict(s solver.Solution) terminal.Styled {
	if s.Optimal() {
		return terminal.Styled{Color: terminal.Green, Text: "optimal"}
	}
	return terminal.Styled{Color: terminal.Yellow, Text: fmt.Sprintf("gap %s (%.2f%%)", terminal.Number(s.Makespan-s.LowerBound), 100*gap(s))}
}

// Print sums up the answer to an instance on one screen.
func (a Answer) Print(p *terminal.Printer, in solver.Instance) {
	loads := make([]int64, in.Machines)
	var copies int64
	for j, shares := range a.Assignment {
		for _, share := range shares {
			loads[share.Machine] += share.Count * in.Jobs[j].Size
			copies += share.Count
		}
	}
	p.Line(terminal.Styled{Color: terminal.Bold, Text: terminal.Count(copies, "job") + " on " + terminal.Count(in.Machines, "machine")})
	p.Line()
	p.Line("  Makespan     ", terminal.Number(a.Makespan), ", ", Verdict(solver.Solution{Makespan: a.Makespan, LowerBound: a.LowerBound}))
	p.Line("  Lower bound  ", terminal.Number(a.LowerBound))
	p.Line("  Promise      ", a.Promise)
	p.Line("  Stage        ", a.Stage, fmt.Sprintf(", in %.3f s", a.Seconds))
	if a.Makespan == 0 {
		return
	}
	p.Line()
	if in.Machines <= fewMachines {
		a.printMachines(p, loads)
	} else {
		printBands(p, loads)
		p.Line()
		p.Line("-o json lists the machine of every job.")
	}
}

func (a Answer) printMachines(p *terminal.Printer, loads []int64) {
	jobs := make([][]string, len(loads))
	for j, shares := range a.Assignment {
		for _, share := range shares {
			jobs[share.Machine] = append(jobs[share.Machine], strings.TrimSuffix(fmt.Sprintf("#%d×%d", j, share.Count), "×1"))
		}
	}
	rows := [][]string{{"MACHINE", "LOAD", "", "JOBS"}}
	for m, load := range loads {
		rows = append(rows, []string{fmt.Sprint(m), terminal.Number(load), terminal.Bar(float64(load)/float64(a.Makespan), barWidth/2), terminal.Some(jobs[m], 4)})
	}
	p.Table(rows)
}

func printBands(p *terminal.Printer, loads []int64) {
	lowest, highest := slices.Min(loads), slices.Max(loads)
	step := (highest-lowest)/loadBands + 1
	counts := make([]int, (highest-lowest)/step+1)
	for _, load := range loads {
		counts[(highest-load)/step]++
	}
	rows := [][]string{{"LOAD", "MACHINES", ""}}
	for band, count := range counts {
		top := highest - int64(band)*step
		label := terminal.Number(top)
		if bottom := max(top-step+1, lowest); bottom < top {
			label = terminal.Number(bottom) + "-" + label
		}
		rows = append(rows, []string{label, terminal.Number(count), terminal.Bar(float64(count)/float64(slices.Max(counts)), barWidth)})
	}
	p.Table(rows)
}
