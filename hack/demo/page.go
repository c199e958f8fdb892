package main

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/makespan-scheduler/makespan/hack/internal/scenario"
	"github.com/makespan-scheduler/makespan/hack/internal/trial"
)

// Widths in columns. A line is at most 80.
const (
	labelWidth  = 18
	barWidth    = 16
	columnWidth = 29
	textWidth   = 78
)

// Terminal styles.
const (
	plain = ""
	bold  = "1"
	faint = "2"
	red   = "31"
	green = "32"
)

// page prints outcomes.
type page struct {
	out   io.Writer
	color bool
}

// cell is text in a style.
type cell struct{ text, style string }

func (p page) heading(title string, s *scenario.Scenario, settings trial.Settings) {
	fmt.Fprintln(p.out, p.paint(cell{title, bold}))
	if s.Story != "" {
		p.paragraph(s.Story, plain)
	}
	p.paragraph(fmt.Sprintf("%d nodes; %d pods %s.", len(s.Nodes), len(s.Pending), settings.Describe()), faint)
}

func (p page) outcomes(s *scenario.Scenario, theirs, ours trial.Result) {
	fmt.Fprintln(p.out)
	p.row("", cell{"kube-scheduler", bold}, cell{"Makespan", bold})
	p.row("pods placed", placed(theirs), placed(ours))
	alike := theirs.Placed == ours.Placed
	p.row("peak CPU load", peak(theirs.Peak, ours.Peak, alike), peak(ours.Peak, theirs.Peak, alike))
	if theirs.MemoryPeak+ours.MemoryPeak > 0 {
		p.row("peak memory load", peak(theirs.MemoryPeak, ours.MemoryPeak, alike), peak(ours.MemoryPeak, theirs.MemoryPeak, alike))
	}
	if ours.Harm != nil {
		p.row("evenly spread", spread(theirs.Harm), spread(ours.Harm))
		p.row("on leaving nodes", unwelcome(theirs.Harm), unwelcome(ours.Harm))
	}
	if theirs.Preempted+ours.Preempted > 0 {
		p.row("pods preempted", cell{fmt.Sprint(theirs.Preempted), plain}, cell{fmt.Sprint(ours.Preempted), plain})
	}
	if ours.Planning.Moves > 0 {
		p.row("pods moved", cell{"0", plain}, cell{fmt.Sprint(ours.Planning.Moves), plain})
	}
	pools := poolsOf(s)
	for _, pool := range pools {
		label := pool.name
		if count := fmt.Sprintf(" ×%d", len(pool.nodes)); len(pools) < len(s.Nodes) {
			label = shorten(label, labelWidth-len([]rune(count))) + count
		}
		p.row(label, bar(pool.loads(theirs.Load)), bar(pool.loads(ours.Load)))
	}
	fmt.Fprintln(p.out)
	if len(pools) < len(s.Nodes) {
		p.paragraph("█ is a pool's least loaded node, and ▒ reaches its most loaded one.", faint)
	}
	if theirs.Placed < ours.Placed && theirs.Peak < ours.Peak {
		p.paragraph("kube-scheduler's peak is lower, but leaves out the pods that it stranded.", faint)
	}
	if ours.Planning.Event != "" && ours.Planning.Moves == 0 {
		p.paragraph("Planned event: "+ours.Planning.Event, plain)
	}
	fmt.Fprintln(p.out)
}

func placed(r trial.Result) cell {
	text := fmt.Sprintf("%d of %d", r.Placed, r.Placed+r.Unplaced)
	if r.Unplaced > 0 {
		return cell{fmt.Sprintf("%s, %d stranded", text, r.Unplaced), red}
	}
	return cell{text, green}
}

// peak is colored only when both placed as many pods, as else the two do not compare.
func peak(own, other float64, alike bool) cell {
	c := cell{fmt.Sprintf("%.1f%%", 100*own), plain}
	if alike && own < other {
		c.style = green
	} else if alike && own > other {
		c.style = red
	}
	return c
}

func spread(harm *trial.Harm) cell {
	return cell{fmt.Sprintf("%d of %d Deployments", harm.Deployments-harm.Stacked, harm.Deployments), styleOfHarm(harm.Stacked)}
}

func unwelcome(harm *trial.Harm) cell {
	return cell{fmt.Sprintf("%d of the pods", harm.Unwelcome), styleOfHarm(harm.Unwelcome)}
}

func styleOfHarm(count int) string {
	if count > 0 {
		return red
	}
	return green
}

func bar(lowest, highest float64) cell {
	length := func(load float64) int { return int(math.Round(barWidth * min(load, 1))) }
	solid, shaded := length(lowest), length(highest)-length(lowest)
	text := strings.Repeat("█", solid) + strings.Repeat("▒", shaded) + strings.Repeat("·", barWidth-solid-shaded)
	if low, high := math.Round(100*lowest), math.Round(100*highest); low != high {
		return cell{fmt.Sprintf("%s %.0f-%.0f%%", text, low, high), plain}
	}
	return cell{fmt.Sprintf("%s %.0f%%", text, 100*highest), plain}
}

func (p page) row(label string, left, right cell) {
	left.text = fmt.Sprintf("%-*s", columnWidth, left.text)
	fmt.Fprintf(p.out, "  %-*s %s %s\n", labelWidth, shorten(scenario.Printable(label), labelWidth), p.paint(left), p.paint(right))
}

// paragraph prints text indented and wrapped.
func (p page) paragraph(text, style string) {
	var line string
	for word := range strings.FieldsSeq(scenario.Printable(text)) {
		if line != "" && len([]rune(line+word)) >= textWidth {
			fmt.Fprintln(p.out, " "+p.paint(cell{line, style}))
			line = ""
		}
		line += " " + word
	}
	fmt.Fprintln(p.out, " "+p.paint(cell{line, style}))
}

func (p page) paint(c cell) string {
	if !p.color || c.style == plain {
		return c.text
	}
	return "\x1b[" + c.style + "m" + c.text + "\x1b[0m"
}

// shorten drops the middle, since the names of nodes differ at their ends.
func shorten(text string, width int) string {
	runes := []rune(text)
	if len(runes) <= width {
		return text
	}
	head := (width - 1) / 2
	return string(runes[:head]) + "…" + string(runes[len(runes)-(width-1-head):])
}
