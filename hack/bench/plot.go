package main

import (
	"context"
	"errors"
	"fmt"
	"html"
	"os"
	"strings"

	"github.com/makespan-scheduler/makespan/hack/internal/trial"
)

const plotHelp = `Draws the results that compare -json saved: a row for each input and arrival mode, and a
bar for each scheduler. Each panel has a scale of its own, from zero.`

// The plot's measures, in pixels.
const (
	margin       = 16
	nameWidth    = 110
	panelWidth   = 150
	barWidth     = 84
	barPitch     = 17
	headerHeight = 30
	titleHeight  = 30
)

var panels = []column{unplaced, peak, lastBind, cpu, memory}

func plot(_ context.Context, args []string) error {
	flags := newFlags("plot -o FILE.svg RESULTS.json...", plotHelp)
	path := flags.String("o", "", "the SVG `file` to write")
	files := parse(flags, args)
	if *path == "" || len(files) == 0 {
		return errors.New("plot needs -o and at least one file of results")
	}
	var comparisons []comparison
	for _, file := range files {
		saved, err := readReport(file)
		if err != nil {
			return err
		}
		if len(saved.Comparisons) == 0 {
			return fmt.Errorf("%s holds no results of compare -json", file)
		}
		comparisons = append(comparisons, saved.Comparisons...)
	}
	return os.WriteFile(*path, []byte(draw(comparisons)), 0o644)
}

// canvas collects SVG elements from the top down.
type canvas struct {
	strings.Builder
	y int
}

func draw(comparisons []comparison) string {
	c := &canvas{y: headerHeight}
	c.text(margin, c.y, "note", "Lower is better")
	for i, p := range panels {
		c.text(panelX(i), c.y, "title", p.title)
	}
	for _, row := range comparisons {
		c.row(row)
	}
	width, height := panelX(len(panels))+margin, c.y+margin
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" role="img">
<title>Makespan beside kube-scheduler</title>
<style>
text { font: 12px system-ui, sans-serif; fill: #1f2328 }
.title { font-weight: 600 } .note { fill: #59636e }
.ours { fill: #0969da } .peer { fill: #9aa4af } line { stroke: #d1d9e0 }
</style>
<rect width="100%%" height="100%%" rx="6" fill="#fff"/>
%s</svg>
`, width, height, c.String())
}

func panelX(index int) int { return margin + nameWidth + index*panelWidth }

func (c *canvas) row(row comparison) {
	c.y += titleHeight
	fmt.Fprintf(c, `<line x1="%d" x2="%d" y1="%d" y2="%[3]d"/>`+"\n", margin, panelX(len(panels)), c.y-barPitch)
	fmt.Fprintf(c, `<text x="%d" y="%d"><tspan class="title">%s</tspan><tspan class="note" dx="8">%d nodes, %d pods %s</tspan></text>`+"\n",
		margin, c.y, html.EscapeString(row.Input), row.Nodes, row.Pods, html.EscapeString(row.Settings.Describe()))
	for _, scheduler := range row.schedulers() {
		c.y += barPitch
		class := "peer"
		if scheduler == trial.Makespan {
			class = "ours"
		}
		c.text(margin, c.y, "name", scheduler)
		for i, p := range panels {
			if !p.appliesTo(scheduler) {
				continue
			}
			value := median(row.runsOf(scheduler), p.value)
			length := 1 + int(barWidth*row.shareOfLargest(p, value))
			fmt.Fprintf(c, `<rect class="%s" x="%d" y="%d" width="%d" height="12"/>`+"\n", class, panelX(i), c.y-10, length)
			c.text(panelX(i)+length+5, c.y, "value", p.label(value))
		}
	}
}

func (c comparison) shareOfLargest(p column, value float64) float64 {
	var largest float64
	for _, scheduler := range c.schedulers() {
		largest = max(largest, median(c.runsOf(scheduler), p.value))
	}
	if largest == 0 {
		return 0
	}
	return value / largest
}

func (c *canvas) text(x, y int, class, text string) {
	fmt.Fprintf(c, `<text class="%s" x="%d" y="%d">%s</text>`+"\n", class, x, y, html.EscapeString(text))
}
