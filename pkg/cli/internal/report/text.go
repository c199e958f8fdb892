package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
)

// What keeps the summary on one screen.
const (
	fewNodes   = 10
	loadBands  = 10
	fewCauses  = 3
	causeWidth = 4 * (terminal.Width - 10)
	nameWidth  = 22
	cellWidth  = 17
)

// column is the shares of every node under one heading.
type column struct {
	heading string
	color   terminal.Color
	shares  func(*Node) shares
}

func (p *Plan) columns() []column {
	columns := []column{
		{"before", terminal.Faint, func(n *Node) shares { return n.before }},
		{"Makespan", terminal.Cyan, func(n *Node) shares { return n.after }},
	}
	if p.KubeScheduler != nil {
		columns = append(columns, column{"kube-scheduler", terminal.Yellow, func(n *Node) shares { return n.theirs }})
	}
	return columns
}

func bold(text string) terminal.Styled { return terminal.Styled{Color: terminal.Bold, Text: text} }

// Print sums up the plan on one screen. With wide it lists every node and pod.
func (p *Plan) Print(out *terminal.Printer, wide bool) {
	out.Line(bold(p.sayTitle()))
	p.printFigures(out)
	out.Line()
	if wide || len(p.Nodes) <= fewNodes {
		p.printNodes(out, wide)
	} else {
		p.printBands(out)
	}
	if wide {
		p.printPods(out)
	}
	p.printCauses(out, wide)
}

func (p *Plan) printFigures(out *terminal.Printer) {
	figure := func(label string, color terminal.Color, text string) {
		if text != "" {
			out.Wrap(fmt.Sprintf("  %-13s", label), color, text)
		}
	}
	placed, peak := p.sayPlaced(), terminal.Percent(p.Peak)+" of a node's "+string(p.Resource)
	peaks := p.sayPeaks()
	if other := p.KubeScheduler; other != nil {
		peaks += " (kube-scheduler: " + terminal.Percent(other.Peaks.CPU) + ", " + terminal.Percent(other.Peaks.Memory) + ")"
		placed += " (kube-scheduler: " + terminal.Number(len(other.Placements)) + ")"
		peak += " (kube-scheduler: " + terminal.Percent(other.Peak) + pick(len(other.Placements) < len(p.Placements), ", with fewer pods)", ")")
	}
	color := terminal.Green
	if len(p.Unplaced) > 0 {
		color = terminal.Red
	}
	figure("Placed", color, placed)
	figure("", terminal.Plain, p.sayCatch())
	figure("Groups", terminal.Plain, p.sayGroups())
	figure("Skipped", terminal.Yellow, p.saySkipped())
	figure("Why none", terminal.Plain, p.NothingPlanned)
	if p.isActive() {
		figure("Peak", terminal.Plain, peak)
		figure("", terminal.Faint, peaks)
		figure("Lower bound", terminal.Plain, terminal.Percent(p.LowerBound))
		if p.Proof != nil {
			figure("", terminal.Faint, terminal.Shorten(p.Proof.Text, causeWidth))
		}
		figure("Promise", terminal.Plain, p.Promise.Text)
		figure("Preferences", terminal.Plain, p.sayPreferences())
		figure("", terminal.Plain, p.sayUnmet())
		figure("", terminal.Plain, p.sayPreferredPeak())
	}
	figure("Expected", terminal.Plain, p.sayExpected())
	figure("Unplanned", terminal.Plain, p.sayUnplanned())
}

func (o *Outcome) sayPlaced() string {
	return terminal.Number(len(o.Placements)) + " of " + terminal.Number(o.pending())
}

// printBars writes a heading and rows that have a figure and a bar in each column.
func (p *Plan) printBars(out *terminal.Printer, corner string, labels []string, figureWidth int, cell func(row, column int) (string, float64)) {
	width := len(corner)
	for _, label := range labels {
		width = max(width, len([]rune(terminal.Escape(label))))
	}
	columns := p.columns()
	parts := []any{bold(fmt.Sprintf("  %-*s", width, corner))}
	for _, c := range columns {
		parts = append(parts, bold(fmt.Sprintf("  %-*s", cellWidth, c.heading)))
	}
	out.Line(parts...)
	for row, label := range labels {
		parts = []any{fmt.Sprintf("  %-*s", width, terminal.Escape(label))}
		for i, c := range columns {
			figure, share := cell(row, i)
			parts = append(parts, fmt.Sprintf("  %*s ", figureWidth, figure), terminal.Styled{Color: c.color, Text: terminal.Bar(share, cellWidth-figureWidth-1)})
		}
		out.Line(parts...)
	}
}

func (p *Plan) printNodes(out *terminal.Printer, wide bool) {
	names := make([]string, len(p.Nodes))
	for i, node := range p.Nodes {
		names[i] = node.Name
		if runes := []rune(node.Name); !wide && len(runes) > nameWidth-1 {
			// Names of nodes tend to share their start or their end.
			names[i] = string(runes[:nameWidth/2]) + "…" + string(runes[len(runes)-nameWidth/2+2:])
		}
	}
	columns := p.columns()
	corner, figureWidth := "Node", len("100.0%")
	if p.named == "" {
		corner, figureWidth = "Node, cpu and memory", len("100% 100%")
	}
	p.printBars(out, corner, names, figureWidth, func(row, column int) (string, float64) {
		s := columns[column].shares(&p.Nodes[row])
		return pick(p.named == "", fmt.Sprintf("%3.0f%% %3.0f%%", 100*s[cpu], 100*s[memory]), terminal.Percent(s[named])), p.load(s)
	})
}

// printBands counts the nodes in each tenth of load, from the top.
func (p *Plan) printBands(out *terminal.Printer) {
	columns := p.columns()
	counts := make([][loadBands]int, len(columns))
	top, most := 0, 0
	for i, c := range columns {
		for n := range p.Nodes {
			band := min(max(int(math.Ceil(p.load(c.shares(&p.Nodes[n]))*loadBands-1e-9))-1, 0), loadBands-1)
			counts[i][band]++
			top, most = max(top, band), max(most, counts[i][band])
		}
	}
	var labels []string
	for band := top; band >= 0; band-- {
		labels = append(labels, fmt.Sprintf("%3d-%d%%", band*100/loadBands, (band+1)*100/loadBands))
	}
	p.printBars(out, "Nodes by load", labels, len("10,000"), func(row, column int) (string, float64) {
		count := counts[column][top-row]
		return pick(count == 0, "·", terminal.Number(count)), float64(count) / float64(most)
	})
}

func (p *Plan) printPods(out *terminal.Printer) {
	if p.pending() == 0 {
		return
	}
	const none = "<none>"
	rows := [][]string{{"POD", "NODE"}}
	for _, placement := range p.Placements {
		rows = append(rows, []string{placement.Pod, placement.Node})
	}
	for _, unplaced := range p.Unplaced {
		rows = append(rows, []string{unplaced.Pod, none})
	}
	slices.SortFunc(rows[1:], func(a, b []string) int { return strings.Compare(a[0], b[0]) })
	if p.KubeScheduler != nil {
		theirs := map[string]string{"POD": "KUBE-SCHEDULER"}
		for _, placement := range p.KubeScheduler.Placements {
			theirs[placement.Pod] = placement.Node
		}
		for i, row := range rows {
			rows[i] = append(row, cmp.Or(theirs[row[0]], none))
		}
	}
	out.Line()
	out.Table(rows)
}

func (p *Plan) printCauses(out *terminal.Printer, wide bool) {
	causes := p.causes()
	if len(causes) == 0 {
		return
	}
	out.Line()
	left := len(p.Unplaced)
	for i, c := range causes {
		if !wide && i == fewCauses {
			out.Line(terminal.Count(left, "more pod"), pick(left == 1, " is", " are"), " unplaced for other reasons; -o wide gives them all.")
			break
		}
		if wide {
			out.Wrap("Unplaced: ", terminal.Red, strings.Join(c.Pods, ", "))
			out.Wrap("  ", terminal.Plain, c.Why)
		} else {
			out.Wrap("Unplaced: ", terminal.Red, terminal.Shorten(terminal.Some(c.Pods, 2), causeWidth))
			out.Wrap("  ", terminal.Plain, terminal.Shorten(c.Why, causeWidth))
		}
		left -= len(c.Pods)
	}
}
