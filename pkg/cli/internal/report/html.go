package report

import (
	"cmp"
	"embed"
	"fmt"
	"html/template"
	"io"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
)

// What keeps the page legible for any cluster.
const (
	// Past this many nodes, a bar stands for several.
	mostBars    = 125
	hottestRows = 100
	openCauses  = 10
)

//go:embed *.html
var pages embed.FS

var pageTemplate = template.Must(template.New("page.html").Funcs(template.FuncMap{
	"percent": terminal.Percent,
	"number":  terminal.Number[int],
	"count":   terminal.Count[int],
	"text":    terminal.Escape,
	"height":  func(share float64) string { return fmt.Sprintf("%.2f%%", 100*min(max(share, 0), 1)) },
}).ParseFS(pages, "*.html"))

type page struct {
	*Plan
	Title, Balanced string
	// Both is set if a load is the higher of CPU and memory.
	Both   bool
	Active bool
	Notes  []string
	// Caveats say what the count of placed pods leaves out.
	Caveats     []string
	Charts      []chart
	NodesPerBar int
	Sections    []section
	Hottest     []*Node
}

// chart is the nodes in order of load, under one scheduler or before either.
type chart struct {
	Title, Class string
	Outcome      *Outcome
	Placed       string
	// Bounded is false if the outcome has fewer pods than the bound is for.
	Bounded bool
	Bars    []bar
}

// bar is some nodes of like load. Load is the highest of theirs, so that no peak is
// hidden, and Before is lower by what they receive on average.
type bar struct {
	Load, Before float64
	Label        string
}

// section is the pods that one scheduler leaves unplaced.
type section struct {
	Title       string
	Pods        int
	First, Rest []cause
}

// WriteHTML writes the plan as one page that needs no other file and runs no script.
func (p *Plan) WriteHTML(out io.Writer) error {
	view := page{Plan: p, Title: p.sayTitle(), Balanced: p.sayBalanced(), Both: p.named == "", Active: p.isActive(), NodesPerBar: (len(p.Nodes) + mostBars - 1) / mostBars}
	isEmpty := func(note string) bool { return note == "" }
	view.Notes = slices.DeleteFunc([]string{p.sayUnmet(), p.sayPreferredPeak(), p.sayExpected(), p.sayUnplanned()}, isEmpty)
	view.Caveats = slices.DeleteFunc([]string{p.sayCatch(), p.saySkipped(), p.NothingPlanned}, isEmpty)
	outcomes, classes := []*Outcome{nil, &p.Outcome, p.KubeScheduler}, []string{"before", "ours", "theirs"}
	for i, c := range p.columns() {
		drawn := chart{Title: c.heading, Class: classes[i], Outcome: outcomes[i], Bars: p.bars(c, view.NodesPerBar)}
		if outcome := outcomes[i]; outcome != nil {
			drawn.Placed, drawn.Bounded = outcome.sayPlaced(), view.Active && len(outcome.Placements) >= len(p.Placements)
			if causes := outcome.causes(); len(causes) > 0 {
				first := min(len(causes), openCauses)
				view.Sections = append(view.Sections, section{c.heading, len(outcome.Unplaced), causes[:first], causes[first:]})
			}
		}
		view.Charts = append(view.Charts, drawn)
	}
	view.Hottest = p.byLoad(p.columns()[1])[:min(len(p.Nodes), hottestRows)]
	return pageTemplate.Execute(out, view)
}

// byLoad returns the nodes, the hottest first.
func (p *Plan) byLoad(c column) []*Node {
	nodes := make([]*Node, len(p.Nodes))
	for i := range nodes {
		nodes[i] = &p.Nodes[i]
	}
	slices.SortStableFunc(nodes, func(a, b *Node) int {
		return cmp.Or(cmp.Compare(p.load(c.shares(b)), p.load(c.shares(a))), cmp.Compare(p.load(b.before), p.load(a.before)))
	})
	return nodes
}

func (p *Plan) bars(c column, nodesPerBar int) []bar {
	var bars []bar
	for nodes := range slices.Chunk(p.byLoad(c), nodesPerBar) {
		hottest := p.load(c.shares(nodes[0]))
		b := bar{Load: hottest, Before: hottest, Label: nodes[0].Name}
		for _, node := range nodes {
			b.Before -= (p.load(c.shares(node)) - p.load(node.before)) / float64(len(nodes))
		}
		if len(nodes) > 1 {
			b.Label += " and " + terminal.Number(len(nodes)-1) + " more"
		}
		bars = append(bars, b)
	}
	return bars
}
