package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
)

type movesPage struct {
	*Rebalance
	Title, Summary, Movable string
	Charts                  []chart
	NodesPerBar             int
	// Dots are the curve's points, on a plot whose loads start at Floor.
	Dots  []dot
	Floor float64
}

// dot has its place in percent of the plot, from the top left.
type dot struct {
	X, Y  string
	Label string
}

// WriteHTML writes the plan as one page that needs nothing else.
func (r *Rebalance) WriteHTML(w io.Writer) error {
	view := movesPage{Rebalance: r, Title: r.sayTitle(), Summary: r.sayMoves(), Movable: r.sayMovable(), NodesPerBar: (len(r.Nodes) + mostBars - 1) / mostBars}
	view.Charts = []chart{
		{Title: "Before", Bars: r.bars(view.NodesPerBar, func(node NodeLoad) bar { return bar{node.Before, node.Before, node.Name} })},
		{Title: "After", Class: "ours", Bars: r.bars(view.NodesPerBar, func(node NodeLoad) bar { return bar{node.After, min(node.Before, node.After), node.Name} })},
	}
	lowest := slices.MinFunc(r.Curve, func(a, b Point) int { return cmp.Compare(a.Peak, b.Peak) }).Peak
	view.Floor = max(0, math.Ceil(min(lowest, 1)*10-1.001)/10)
	for _, point := range r.Curve {
		x, y := float64(point.Moves)/float64(max(1, len(r.Moves))), (1-min(point.Peak, 1))/(1-view.Floor)
		view.Dots = append(view.Dots, dot{fmt.Sprintf("%.2f", 100*x), fmt.Sprintf("%.2f", 100*y), terminal.Count(point.Moves, "move") + ": " + terminal.Percent(point.Peak)})
	}
	return pageTemplate.ExecuteTemplate(w, "moves", view)
}

// bars has the hottest of every few nodes, in order of load.
func (r *Rebalance) bars(few int, barOf func(NodeLoad) bar) (bars []bar) {
	all := make([]bar, len(r.Nodes))
	for i, node := range r.Nodes {
		all[i] = barOf(node)
	}
	slices.SortStableFunc(all, func(a, b bar) int { return cmp.Compare(b.Load, a.Load) })
	for alike := range slices.Chunk(all, few) {
		bars = append(bars, alike[0])
	}
	return bars
}
