package lst

import (
	"context"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/internal/transport"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
)

// support is the graph of the pairs of a job and a machine that share a split
// copy. Its vertices are the jobs that have such a copy, and the machines.
type support struct {
	splitJobs []splitJob
	// edges has those of each split job side by side.
	edges []edge
	// incident lists, for each vertex, its open edges and some that no longer are.
	incident [][]*edge
}

type splitJob struct{ job, firstEdge, endEdge int }

// edge carries part of one copy of a job.
type edge struct {
	job int32 // a vertex
	// share names the machine, and counts the pair's whole copies.
	share *assign.Share
	// part is less than size. Both are in units of flow.
	part, size int64
	state      edgeState
}

type edgeState uint8

const (
	whole edgeState = iota // no copy is split here
	open                   // split, and possibly on a cycle
	// The other two are split edges of the forest, named for the end away from the root.
	machineIsChild
	jobIsChild
)

// step is a vertex of a walk, with the edge that led to it.
type step struct {
	vertex int
	via    *edge
}

// separate divides the flow into an assignment of its whole copies, with a share
// for every pair that carries flow, and the support of the split ones.
func separate(p *assign.Problem, flow *transport.Network, unit int64) (assign.Assignment, *support) {
	a, g := make(assign.Assignment, len(p.Jobs)), &support{}
	shares := make([]assign.Share, 0, flow.UsedArcs())
	for j, job := range p.Jobs {
		size, firstShare, firstEdge := job.Size/unit, len(shares), len(g.edges)
		for i, amount := range flow.Flow(j) {
			if amount == 0 {
				continue
			}
			shares = append(shares, assign.Share{Machine: job.Eligible[i], Count: amount / size})
			if part := amount % size; part > 0 {
				g.edges = append(g.edges, edge{job: int32(len(g.splitJobs)), share: &shares[len(shares)-1], part: part, size: size, state: open})
			}
		}
		a[j] = slices.Clip(shares[firstShare:])
		if len(g.edges) > firstEdge {
			g.splitJobs = append(g.splitJobs, splitJob{j, firstEdge, len(g.edges)})
		}
	}
	g.incident = make([][]*edge, len(g.splitJobs)+len(p.Load))
	for i := range g.edges {
		e := &g.edges[i]
		machine := g.across(e, int(e.job))
		g.incident[e.job] = append(g.incident[e.job], e)
		g.incident[machine] = append(g.incident[machine], e)
	}
	return a, g
}

// across returns the other end of e.
func (g *support) across(e *edge, vertex int) int {
	if vertex < len(g.splitJobs) {
		return len(g.splitJobs) + int(e.share.Machine)
	}
	return int(e.job)
}

// cancelCycles turns the split edges into a rooted forest, and changes neither
// a job's total nor a machine's. It walks along open edges. A walk that meets
// itself has found a cycle; one that cannot go on has found a leaf.
func (g *support) cancelCycles(ctx context.Context) error {
	depth := make([]int, len(g.incident)) // position on the walk, from 1
	var walk []step
	shorten := func(length int) {
		for _, s := range walk[length:] {
			depth[s.vertex] = 0
		}
		walk = walk[:length]
	}
	for root := range g.splitJobs {
		walk, depth[root] = append(walk, step{vertex: root}), 1
		for len(walk) > 0 {
			last := walk[len(walk)-1]
			e := g.wayOn(last)
			if e == nil {
				g.hangLeaf(last)
				shorten(len(walk) - 1)
				continue
			}
			next := g.across(e, last.vertex)
			if depth[next] == 0 {
				walk = append(walk, step{next, e})
				depth[next] = len(walk)
				continue
			}
			if err := ctx.Err(); err != nil {
				return err
			}
			shorten(depth[next] + cancelCycle(append(walk[depth[next]:], step{next, e})))
		}
	}
	return nil
}

// wayOn returns an open edge at the step's vertex other than the one it came by, or nil.
func (g *support) wayOn(s step) *edge {
	edges := g.incident[s.vertex]
	for i := len(edges) - 1; i >= 0; i-- {
		switch e := edges[i]; {
		case e.state != open:
			edges[i] = edges[len(edges)-1]
			edges = edges[:len(edges)-1]
			g.incident[s.vertex] = edges
		case e != s.via:
			return e
		}
	}
	return nil
}

func (g *support) hangLeaf(leaf step) {
	switch {
	case leaf.via == nil:
	case leaf.vertex < len(g.splitJobs):
		leaf.via.state = jobIsChild
	default:
		leaf.via.state = machineIsChild
	}
}

// cancelCycle moves flow from the odd edges of a cycle to the even ones until
// one of them is whole, and returns the position of the first that is.
func cancelCycle(cycle []step) (firstWhole int) {
	amount := cycle[1].via.part
	for i := 0; i < len(cycle); i += 2 {
		gains, loses := cycle[i].via, cycle[i+1].via
		amount = min(amount, gains.size-gains.part, loses.part)
	}
	for i := len(cycle) - 1; i >= 0; i-- {
		e := cycle[i].via
		if i%2 == 0 {
			e.part += amount
		} else {
			e.part -= amount
		}
		if e.part == e.size {
			e.share.Count, e.part = e.share.Count+1, 0
		}
		if e.part == 0 {
			e.state, firstWhole = whole, i
		}
	}
	return firstWhole
}
