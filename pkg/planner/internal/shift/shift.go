// Package shift finds few moves of running pods that make room for pending ones, and
// that bring nodes under a peak.
//
// It grows trees of moves as the paper's search does: a pod that fits nowhere takes the
// room of others, which go where there is room or displace others in turn. Every move has
// its room at its turn, and no pod moves twice.
package shift

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// Pod is one pod of a problem's classes.
type Pod struct {
	Class    int32
	Priority int32
	// Node is where it runs or, if it is Pending, where it fits without moves. It may be None.
	Node    int32
	Pending bool
	// Wanted is set for a pending pod that others may move for.
	Wanted bool
	// Budgets index Input.Budgets.
	Budgets []int
}

// Input is a problem whose classes have both running and pending pods, but none has both.
type Input struct {
	*model.Problem
	Pods []Pod
	// Budgets has how many pods of each may be on their way at once.
	Budgets []int
	// Peak is the load to bring nodes under, unless it is Full. Nodes in Spared are left as hot as they are.
	Peak   model.Ratio
	Spared map[int32]bool
	// MaxMoves is negative if there is no limit.
	MaxMoves int
}

// Move is a running pod's.
type Move struct {
	Pod, From, To int32
	Wave          int
}

// Step is moves that are of use only together, in an order that works.
type Step struct {
	Moves []Move
	// Node is the one that they cool or, if For has pending pods, make room on.
	Node int32
	For  []int32
}

// Obstacle is why a node stays above the peak.
type Obstacle int

// The obstacles.
const (
	// Pinned is for a node that is too hot even without the pods that may move.
	Pinned Obstacle = iota
	NoRoom
	Preferences
	TooManyMoves
)

// Point is the peak over all nodes after some moves.
type Point struct {
	Moves int
	Peak  model.Ratio
}

// Result is a plan.
type Result struct {
	Steps []Step
	// Nodes has each pod's node at the end, or None.
	Nodes []int32
	Hot   map[int32]Obstacle
	// Loads has every node's, before and after.
	Loads [][2]model.Ratio
	// Fewest is a lower bound on the moves that place the same pods and cool the same nodes.
	Fewest int
	// Curve is what the same search reaches with fewer moves.
	Curve []Point
}

// Solve returns a plan for an indexed problem.
func Solve(ctx context.Context, in Input) (*Result, error) {
	if in.MaxMoves < 0 {
		in.MaxMoves = math.MaxInt
	}
	s := newState(ctx, in)
	result := &Result{Loads: make([][2]model.Ratio, len(in.Nodes)), Hot: map[int32]Obstacle{}}
	for n := range result.Loads {
		result.Loads[n][0] = s.runningLoad(int32(n))
	}
	bound := newBound(s)

	// 1. Pending pods come before the peak. Making their room under it may save a move later, or cost a pod its place.
	s.makeRoom(s.isBetterUnderThePeak())

	// 2. Cool the nodes, or with too few moves the hottest of them.
	result.Curve = s.curve()
	s.coolWithin(in.Peak)
	s.limitTo(in.Peak)
	for _, n := range s.hotNodes() {
		result.Hot[n] = s.obstacle(n)
	}
	result.Curve = append(slices.DeleteFunc(result.Curve, func(p Point) bool { return p.Moves >= s.moves }), Point{s.moves, s.highestLoad()})

	for n := range result.Loads {
		result.Loads[n][1], _ = s.Load(int32(n))
	}
	result.Steps, result.Nodes, result.Fewest = s.steps, s.at, bound.fewest(s)
	assignWaves(s)
	return result, ctx.Err()
}

// curve tries some peaks between the present one and the target, and changes nothing.
func (s *state) curve() []Point {
	const points = 8
	top := s.highestLoad()
	curve := []Point{{s.moves, top}}
	for i := 1; i < points && s.in.Peak.Less(top) && s.in.Peak != model.Full; i++ {
		start := s.mark()
		s.cool(model.Near(top.Float()-(top.Float()-s.in.Peak.Float())*float64(i)/points), math.MaxInt, 0)
		curve = append(curve, Point{s.moves, s.highestLoad()})
		s.undo(start)
	}
	slices.SortStableFunc(curve, func(a, b Point) int { return cmp.Or(cmp.Compare(a.Moves, b.Moves), a.Peak.Compare(b.Peak)) })
	return slices.CompactFunc(curve, func(a, b Point) bool { return a.Moves == b.Moves })
}
