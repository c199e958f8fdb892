package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/cluster"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/offline"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// Rebalance is the output of the rebalance command. Its JSON fields are kept for ever.
type Rebalance struct {
	// Moves are in the order of their waves.
	Moves      []Move      `json:"moves"`
	Placements []Placement `json:"placements"`
	Unplaced   []Unplaced  `json:"unplaced"`
	// Peak and PeakBefore are over all nodes. Target is zero if none was given.
	Peak        float64 `json:"peak"`
	PeakBefore  float64 `json:"peakBefore"`
	Target      float64 `json:"target"`
	FewestMoves int     `json:"fewestMoves"`
	// Hot are the nodes that stay above Target.
	Hot   []HotNode  `json:"hot"`
	Nodes []NodeLoad `json:"nodes"`
	Curve []Point    `json:"curve"`
	// Skipped and Warnings are as in a Plan.
	Skipped  []Skipped `json:"skipped"`
	Warnings []string  `json:"warnings"`

	running, movable int
	pinned           []string
}

// Move is one pod's. For is the pending pod that it makes room for, if it does.
type Move struct {
	Pod  string `json:"pod"`
	From string `json:"from"`
	To   string `json:"to"`
	Wave int    `json:"wave"`
	For  string `json:"for,omitempty"`
	Why  string `json:"why"`
}

// HotNode is a node that the plan cannot cool.
type HotNode struct {
	Node   string  `json:"node"`
	Load   float64 `json:"load"`
	Reason string  `json:"reason"`
}

// NodeLoad is a node's highest share of a balanced resource.
type NodeLoad struct {
	Name   string  `json:"name"`
	Before float64 `json:"before"`
	After  float64 `json:"after"`
}

// Point is the peak that some moves reach.
type Point struct {
	Moves int     `json:"moves"`
	Peak  float64 `json:"peak"`
}

// NewRebalance puts a plan of moves into names and words.
func NewRebalance(c *cluster.Cluster, found *offline.Rebalanced, aim offline.Aim) *Rebalance {
	r := &Rebalance{
		Moves: movesOf(found.Moves), Placements: []Placement{}, Unplaced: []Unplaced{}, Hot: []HotNode{},
		Target: aim.Peak, FewestMoves: found.Fewest, running: len(c.Running), movable: found.Movable,
		Skipped: skippedOf(c), Warnings: append([]string{}, c.Warnings...),
	}
	for _, placement := range found.Placements {
		r.Placements = append(r.Placements, Placement{Pod: cluster.Name(placement.Pod), Node: placement.Node})
	}
	for _, u := range found.Unplaced {
		r.Unplaced = append(r.Unplaced, Unplaced{Pod: cluster.Name(u.Pod), Reason: u.Reason})
	}
	for _, held := range c.Held {
		r.Unplaced = append(r.Unplaced, Unplaced{Pod: cluster.Name(held.Pod), Reason: held.Reason})
	}
	for _, load := range found.Loads {
		r.Nodes, r.pinned = append(r.Nodes, NodeLoad{load.Node, load.Before, load.After}), append(r.pinned, found.Pinned[load.Node]...)
		if r.PeakBefore, r.Peak = max(r.PeakBefore, load.Before), max(r.Peak, load.After); load.Obstacle != "" {
			r.Hot = append(r.Hot, HotNode{load.Node, load.After, sayObstacle(load.Obstacle, found.Pinned[load.Node])})
		}
	}
	slices.SortStableFunc(r.Hot, func(a, b HotNode) int { return cmp.Compare(b.Load, a.Load) })
	for _, point := range found.Curve {
		r.Curve = append(r.Curve, Point(point))
	}
	return r
}

func movesOf(plan *planner.Moves) []Move {
	moves := []Move{}
	for _, step := range plan.Steps {
		pod, why := "", "to cool "+step.Node
		if len(step.For) > 0 {
			pod = cluster.Name(step.For[0].Pod)
			why = "room for " + pod + pick(len(step.For) > 1, " and its group", "")
		}
		for _, move := range step.Moves {
			moves = append(moves, Move{cluster.Name(move.Pod), move.From, move.To, move.Wave, pod, why})
		}
	}
	slices.SortStableFunc(moves, func(a, b Move) int { return a.Wave - b.Wave })
	return moves
}

func sayObstacle(obstacle string, pinned []string) string {
	switch {
	case obstacle == "pinned" && len(pinned) == 0:
		return "pods that cannot be placed anywhere else keep it there"
	case obstacle == "pinned":
		return "pods that must stay keep it there: " + sayTally(pinned)
	case obstacle == "preferences":
		return "its pods could move only to nodes that they like less"
	case obstacle == "moves":
		return "it would take more moves than are allowed"
	}
	return "no node that its pods may use has the room under the target"
}

// sayTally is like "3 of a Job, 1 not ready".
func sayTally(reasons []string) string {
	counts := map[string]int{}
	for _, reason := range reasons {
		counts[reason]++
	}
	sorted := slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(counts[b]-counts[a], strings.Compare(a, b)) })
	for i, reason := range sorted {
		sorted[i] = terminal.Number(counts[reason]) + " " + reason
	}
	return strings.Join(sorted, ", ")
}

func (r *Rebalance) sayTitle() string {
	return fmt.Sprintf("%s and %s on %s", terminal.Count(r.running, "running pod"), terminal.Count(len(r.Placements)+len(r.Unplaced), "pending pod"), terminal.Count(len(r.Nodes), "node"))
}

func (r *Rebalance) sayMoves() string {
	if len(r.Moves) == 0 {
		return "none"
	}
	bound := "no plan does the same with fewer than " + terminal.Number(r.FewestMoves)
	if r.FewestMoves == len(r.Moves) {
		bound = "no plan does the same with fewer"
	}
	return fmt.Sprintf("%s, in %s; %s", terminal.Number(len(r.Moves)), terminal.Count(r.Moves[len(r.Moves)-1].Wave, "wave"), bound)
}

func (r *Rebalance) sayMovable() string {
	return terminal.Number(r.movable) + " of " + terminal.Number(r.running) + pick(len(r.pinned) == 0, "", ". The others: "+sayTally(r.pinned))
}

// Print writes the plan. With wide it lists every move, node and pod.
func (r *Rebalance) Print(out *terminal.Printer, wide bool) {
	out.Line(bold(r.sayTitle()))
	out.Wrap("  Moves        ", terminal.Plain, r.sayMoves())
	if pending := len(r.Placements) + len(r.Unplaced); pending > 0 {
		out.Wrap("  Placed       ", terminal.Plain, terminal.Number(len(r.Placements))+" of "+terminal.Number(pending))
	}
	out.Wrap("  Peak         ", terminal.Plain, terminal.Percent(r.PeakBefore)+" before, "+terminal.Percent(r.Peak)+" after"+pick(r.Target == 0, "", "; the target is "+terminal.Percent(r.Target)))
	out.Wrap("  May move     ", terminal.Plain, r.sayMovable())

	moves, hot, unplaced := [][]string{{"WAVE", "POD", "FROM", "TO", "WHY"}}, [][]string{{"STILL HOT", "LOAD", "WHY"}}, [][]string{{"STILL PENDING", "WITHOUT MOVES"}}
	for _, move := range r.Moves {
		moves = append(moves, []string{fmt.Sprint(move.Wave), move.Pod, move.From, move.To, move.Why})
	}
	for _, node := range r.Hot {
		hot = append(hot, []string{node.Node, terminal.Percent(node.Load), node.Reason})
	}
	for _, u := range r.Unplaced {
		unplaced = append(unplaced, []string{u.Pod, u.Reason})
	}
	for _, rows := range [][][]string{moves, hot, unplaced} {
		printSome(out, rows, wide)
	}
}

func printSome(out *terminal.Printer, rows [][]string, wide bool) {
	const few = 10
	if len(rows) == 1 {
		return
	}
	out.Line()
	if wide || len(rows) <= few+2 {
		out.Table(rows)
		return
	}
	out.Table(rows[:few+1])
	out.Line("and ", terminal.Number(len(rows)-few-1), " more; -o wide gives them all")
}

// sayRemedy says which moves would place a pod, or is empty.
func sayRemedy(plan *planner.Moves) string {
	if plan == nil || len(plan.Steps) == 0 {
		return ""
	}
	var moves []string
	for _, move := range movesOf(plan) {
		moves = append(moves, move.Pod+" from "+move.From+" to "+move.To)
	}
	return fmt.Sprintf("Moving %s would place it on %s: %s. See kubectl makespan rebalance.", terminal.Count(len(moves), "running pod"), plan.Steps[0].Node, terminal.Some(moves, 4))
}
