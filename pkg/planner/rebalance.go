package planner

import (
	"context"
	"maps"
	"math"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/shift"
)

// Rebalancing is what to move running pods for.
type Rebalancing struct {
	// Pending pods are placed if they fit as things stand. Others move for those that Wanted accepts.
	Pending Batch
	Wanted  func(*v1.Pod) bool
	Movable []Movable
	// Peak, unless it is zero, is the load to bring every node under, but for those in Spared.
	Peak   float64
	Spared []string
	// MaxMoves is negative if there is no limit.
	MaxMoves int
}

// Movable is a pod of the snapshot that may be moved.
type Movable struct {
	Pod *v1.Pod
	// Budgets says, for each set of pods that it is in, how many of those may be on their way at once.
	Budgets map[string]int
}

// Moves is a plan for running pods.
type Moves struct {
	Steps []Step
	// Placements are of the pending pods, once every move is done.
	Placements []Placement
	Unplaced   []Unplaced
	// Loads has every node, by name.
	Loads []Load
	// Fewest is a lower bound on the moves of the same movable pods that place as many pods
	// of each kind, and leave no node hotter than the plan or the peak does.
	Fewest int
	// Curve is the highest load of any node, for some numbers of moves up to the plan's.
	Curve []Point
}

// Step is moves that are of use only together, in an order that works.
type Step struct {
	Moves []Move
	// For is the pending pods that they make room for. If there are none, they cool Node.
	For  []Placement
	Node string
}

// Move is a running pod's. The pods of a wave may go together, once those of earlier waves have arrived.
type Move struct {
	Movable
	From, To string
	Wave     int
}

// Load is a node's highest share of a balanced resource.
type Load struct {
	Node          string
	Before, After float64
	// Obstacle is why it stays above the peak: "pinned", "room", "preferences" or "moves". Else it is empty.
	Obstacle string
}

// Point is a peak that some moves reach.
type Point struct {
	Moves int
	Peak  float64
}

var obstacleNames = map[shift.Obstacle]string{shift.Pinned: "pinned", shift.NoRoom: "room", shift.Preferences: "preferences", shift.TooManyMoves: "moves"}

// Rebalance finds few moves that place pending pods and bring nodes under a peak. No move
// breaks a constraint, or is of a pod for one of lower priority. None that is made for
// the peak worsens a preference. The snapshot must not change meanwhile.
func Rebalance(ctx context.Context, profile framework.Framework, r Rebalancing, options Options) (*Moves, error) {
	// 1. See what fits without a move.
	r.Pending.Expected = nil
	still, err := Plan(ctx, profile, r.Pending, options)
	if err != nil {
		return nil, err
	}

	// 2. Model the running pods as pods to place, but for those that the planner does not model.
	var p *planning
	for stuck := true; stuck; {
		if p, err = newRebalancing(ctx, profile, r, still, options); err != nil {
			return nil, err
		}
		r.Movable, stuck = p.modelled(r.Movable)
	}
	p.build(ctx)

	// 3. Search, and name the pods and nodes.
	in, pods := p.shiftInput(r)
	result, err := shift.Solve(ctx, in)
	if err != nil {
		return nil, err
	}
	return p.moves(result, in, pods, r.Movable, still), nil
}

func newRebalancing(ctx context.Context, profile framework.Framework, r Rebalancing, still *Result, options Options) (*planning, error) {
	nodes, batch := map[types.UID]string{}, Batch{Groups: r.Pending.Groups}
	for _, placement := range still.Placements {
		nodes[placement.Pod.UID] = placement.Node
	}
	for _, pod := range r.Pending.Pods {
		// A higher age keeps them out of the classes of running pods, and ahead in the work of modelling.
		pod.Age, pod.Node = pod.Age+1, nodes[pod.UID]
		batch.Pods = append(batch.Pods, pod)
	}
	absent := make(map[types.UID]*v1.Pod, len(r.Movable))
	for _, movable := range r.Movable {
		replacement := *movable.Pod
		replacement.Spec.NodeName, replacement.Status.NominatedNodeName = "", ""
		batch.Pods, absent[replacement.UID] = append(batch.Pods, Pod{Pod: &replacement, Node: movable.Pod.Spec.NodeName}), movable.Pod
	}
	return newPlanningWithout(ctx, profile, batch, options, absent)
}

// modelled returns the movable pods that can be planned, and whether it has dropped any.
func (p *planning) modelled(movable []Movable) (kept []Movable, dropped bool) {
	stuck := map[types.UID]bool{}
	for _, c := range p.classes {
		for i := 0; c.Unplannable != "" && i < len(c.pods); i++ {
			stuck[c.pods[i].UID] = true
		}
	}
	kept = slices.DeleteFunc(slices.Clone(movable), func(m Movable) bool { return stuck[m.Pod.UID] })
	return kept, len(kept) < len(movable)
}

// shiftInput also returns the pod behind each of the input's.
func (p *planning) shiftInput(r Rebalancing) (in shift.Input, pods []*v1.Pod) {
	const scale = 1_000_000
	in = shift.Input{Problem: p.problem, Peak: model.Full, Spared: map[int32]bool{}, MaxMoves: r.MaxMoves}
	if r.Peak > 0 && r.Peak < 1 {
		in.Peak = model.RatioOf(int64(math.Round(r.Peak*scale)), scale)
	}
	for _, name := range r.Spared {
		if n, ok := p.nodeNamed(name); ok {
			in.Spared[n] = true
		}
	}
	numbers, budgets := map[string]int{}, make(map[types.UID][]int, len(r.Movable))
	for _, movable := range r.Movable {
		for _, name := range slices.Sorted(maps.Keys(movable.Budgets)) {
			if _, known := numbers[name]; !known {
				numbers[name], in.Budgets = len(in.Budgets), append(in.Budgets, max(1, movable.Budgets[name]))
			}
			budgets[movable.Pod.UID] = append(budgets[movable.Pod.UID], numbers[name])
		}
	}
	for i, c := range p.planned {
		for _, pod := range c.pods {
			entry := shift.Pod{Class: int32(i), Priority: c.standing.priority, Node: model.None, Budgets: budgets[pod.UID]}
			if n, ok := p.nodeNamed(pod.Node); ok {
				entry.Node = n
			}
			running := p.absent[pod.UID]
			if entry.Pending = running == nil; entry.Pending {
				running, entry.Wanted = pod.Pod, r.Wanted != nil && r.Wanted(pod.Pod)
			}
			in.Pods, pods = append(in.Pods, entry), append(pods, running)
		}
	}
	return in, pods
}

func (p *planning) moves(result *shift.Result, in shift.Input, pods []*v1.Pod, all []Movable, still *Result) *Moves {
	movable := make(map[types.UID]Movable, len(all))
	for _, m := range all {
		movable[m.Pod.UID] = m
	}
	moves, nodes := &Moves{Fewest: result.Fewest}, map[types.UID]string{}
	placementOf := func(pod int32) Placement {
		return Placement{Pod: pods[pod], Node: p.nodeName(result.Nodes[pod]), Class: int(in.Pods[pod].Class)}
	}
	for _, found := range result.Steps {
		step := Step{Node: p.nodeName(found.Node)}
		for _, move := range found.Moves {
			step.Moves = append(step.Moves, Move{movable[pods[move.Pod].UID], p.nodeName(move.From), p.nodeName(move.To), move.Wave})
		}
		for _, pod := range found.For {
			step.For = append(step.For, placementOf(pod))
		}
		moves.Steps = append(moves.Steps, step)
	}
	for i, pod := range in.Pods {
		if pod.Pending && result.Nodes[i] != model.None {
			moves.Placements = append(moves.Placements, placementOf(int32(i)))
			nodes[pods[i].UID] = p.nodeName(result.Nodes[i])
		}
	}
	moves.Unplaced = slices.DeleteFunc(slices.Clone(still.Unplaced), func(u Unplaced) bool { return nodes[u.Pod.UID] != "" })
	for _, u := range still.Unplanned {
		moves.Unplaced = append(moves.Unplaced, Unplaced{Pod: u.Pod, Reason: "no plan is made for it: " + u.Reason})
	}
	for n, loads := range result.Loads {
		load := Load{Node: p.nodeName(int32(n)), Before: loads[0].Float(), After: loads[1].Float()}
		if obstacle, hot := result.Hot[int32(n)]; hot {
			load.Obstacle = obstacleNames[obstacle]
		}
		moves.Loads = append(moves.Loads, load)
	}
	for _, point := range result.Curve {
		moves.Curve = append(moves.Curve, Point{point.Moves, point.Peak.Float()})
	}
	return moves
}
